"""Measures of smoothness that depend on neither a movement's size nor its unit."""

import math

import numpy as np

from motioncore._arrays import Floats

# SPARC's settings as Balasubramanian and others recommend them (2015).
_HIGHEST_FREQUENCY, _FAINTEST, _PADDING = 10.0, 0.05, 4


def dimensionless_jerk(jerk: Floats, step: float, length: float) -> float:
    """Of (samples, dims) jerk, `step` seconds apart. A whole minimum-jerk movement has 720."""
    squares = ((jerk / length) ** 2).sum(1)
    return float((squares[1:] + squares[:-1]).sum() * step / 2 * (step * (len(jerk) - 1)) ** 5)


def sparc(speed: Floats, rate: float) -> float:
    """Spectral arc length: minus the length of the speed's normalised spectrum, up to where it fades."""
    size = 2 ** (math.ceil(math.log2(len(speed))) + _PADDING)
    spectrum = np.abs(np.fft.rfft(speed, size))[np.fft.rfftfreq(size, 1 / rate) <= _HIGHEST_FREQUENCY]
    spectrum /= spectrum[0]
    last = max(int(np.flatnonzero(spectrum >= _FAINTEST)[-1]), 1)
    return -float(np.hypot(1 / last, np.diff(spectrum[: last + 1])).sum())
