"""A tree of joints, its vectors and its BVH text. Nothing here knows of human bodies."""
