"""Feet that go where a person's would: the stance, the way there, the gait, and the reach over it."""
