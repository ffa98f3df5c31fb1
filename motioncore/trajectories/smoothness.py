"""Measures of smoothness that depend on neither a movement's size nor its unit."""

import math

import numpy as np

from motioncore._arrays import Floats

# SPARC's customary settings: Hz, a share of the spectrum's peak, and doublings of its length.
_HIGHEST_FREQUENCY, _FAINTEST, _PADDING = 10.0, 0.05, 4


def dimensionless_jerk(points: Floats, length: float) -> float:
    """Of (samples, dims) points at even times. A whole minimum-jerk movement has 720."""
    from scipy.interpolate import make_interp_spline

    # Repeated differences would flatten the jerk at the ends, where it is largest.
    phases = np.linspace(0, 1, len(points))
    squares = (make_interp_spline(phases, points / length, k=5)(phases, 3) ** 2).sum(1)
    return float(np.mean(squares[1:] + squares[:-1]) / 2)


def sparc(speed: Floats, rate: float) -> float:
    """Spectral arc length: minus the length of the speed's normalised spectrum, up to where it fades."""
    size = 2 ** (math.ceil(math.log2(len(speed))) + _PADDING)
    spectrum = np.abs(np.fft.rfft(speed, size))[np.fft.rfftfreq(size, 1 / rate) <= _HIGHEST_FREQUENCY]
    spectrum /= spectrum[0]
    last = max(int(np.flatnonzero(spectrum >= _FAINTEST)[-1]), 1)
    return -float(np.hypot(1 / last, np.diff(spectrum[: last + 1])).sum())
