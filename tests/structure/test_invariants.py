"""What holds for any curves, tried on seeded random ones."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import PchipInterpolator

import motioncore as mc

DT, PAPER = 1 / 30, mc.Thresholds()
SEEDS = st.integers(0, 2**32 - 1)


def curves(seed):
    """(frames, 3). Rises, falls and rests, some under the thresholds and some over."""
    random = np.random.default_rng(seed)
    frames = np.cumsum([0, *random.integers(1, 25, 9)])
    values = np.cumsum(random.normal(0, 1, (10, 3)) * random.choice([0, 0.01, 0.5], (10, 3)), axis=0)
    return PchipInterpolator(frames, values)(np.arange(frames[-1] + 1))


def outline(structure):
    return structure.strings, [frames.tolist() for frames in structure.boundaries]


@given(SEEDS)
def test_segments_cover_the_curve_and_mean_their_letters(seed):
    angles = curves(seed)
    structure = mc.segment(angles, DT)
    for string, frames, values in zip(structure.strings, structure.boundaries, structure.values, strict=True):
        assert (frames[0], frames[-1], len(frames)) == (0, len(angles) - 1, len(string) + 1)
        assert np.diff(frames).min() * DT > PAPER.time
        assert not any(2 * letter in string for letter in "UDS")
        for letter, rise in zip(string, np.diff(values), strict=True):
            assert letter == "S" or (rise if letter == "U" else -rise) >= PAPER.angle


@given(SEEDS, st.sampled_from([0.25, 2.0, 8.0]))
def test_the_structure_depends_on_neither_zero_nor_units_nor_other_channels(seed, factor):
    angles = curves(seed)
    strings, frames = expected = outline(mc.segment(angles, DT))
    assert outline(mc.segment(angles + factor, DT)) == expected
    larger = mc.Thresholds(PAPER.slope * factor, PAPER.time, PAPER.angle * factor)
    assert outline(mc.segment(angles * factor, DT, thresholds=larger)) == expected
    slower = mc.Thresholds(PAPER.slope / factor, PAPER.time * factor, PAPER.angle)
    assert outline(mc.segment(angles, DT * factor, thresholds=slower)) == expected
    assert outline(mc.segment(angles[:, 1], DT)) == (strings[1:2], frames[1:2])


@given(SEEDS)
def test_a_variant_passes_through_its_boundaries(seed):
    structure, random = mc.segment(curves(seed), DT), np.random.default_rng(seed)
    frames = [
        np.array([0, *np.sort(random.choice(np.arange(1, 90), len(string) - 1, replace=False)), 90])
        for string in structure.strings
    ]
    values = [own + random.normal(0, 0.3, len(own)) for own in structure.values]
    variant = mc.rescale(structure, values=values, times=[DT * own for own in frames])
    assert variant.shape == (91, 3)
    for channel in range(3):
        assert_allclose(variant[frames[channel], channel], values[channel], atol=1e-9)


@given(SEEDS, st.floats(-2, 2))
def test_shifted_boundaries_shift_the_curve_and_slower_ones_slow_it(seed, shift):
    angles = curves(seed)
    structure = mc.segment(angles, DT)
    values, times = [own + shift for own in structure.values], [2 * own for own in structure.times]
    assert_allclose(mc.rescale(structure, values=values, times=times)[::2], angles + shift, atol=1e-9)
