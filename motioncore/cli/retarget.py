"""motioncore retarget"""


def retarget() -> int:
    """Put a reach on a rigged character."""
    raise NotImplementedError
