"""The store of reaches: its index, cutting takes for it, and fetching public ones."""
