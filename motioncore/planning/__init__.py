"""What a body will do: each method makes a plan here, and `mom` lands it."""
