"""Plots of a motion's segments and of a library's coverage."""

import math
import warnings
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Patch

from motioncore._files import replacing
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion
from motioncore.errors import require_choice
from motioncore.library.index import Clip
from motioncore.structure.smsr import segment

_SYMBOLS = {"U": ("#d55e00", "up"), "D": ("#0072b2", "down"), "S": ("#8a8f98", "stationary")}
_KINDS = {"upright": "#0072b2", "squat": "#d55e00", "stoop": "#009e73", "seated": "#cc79a7"}
_MOST_CHANNELS, _COLUMNS = 16, 4


def save_plot(figure: Figure, path: Path) -> None:
    require_choice(f"the ending of {path}", path.suffix.lower(), (".png", ".svg", ".pdf"))
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        figure.savefig(scratch, dpi=110)


def draw_segments(figure: SubFigure, motion: Motion, title: str) -> None:
    """The channels that move most, each with its segments in colour and its string."""
    body, structure = anatomy_of(motion), segment(motion)
    degrees, times = np.degrees(structure.angles), np.arange(len(motion)) * motion.frame_time
    chosen = sorted(np.argsort(-np.ptp(degrees, axis=0) * body.adaptable)[:_MOST_CHANNELS])
    grid = figure.subplots(math.ceil(len(chosen) / _COLUMNS), _COLUMNS, sharex=True, squeeze=False)
    for axes, channel in zip(grid.flat, chosen, strict=False):
        string, boundaries = structure.strings[channel], structure.boundaries[channel]
        for symbol, (start, end) in zip(string, pairwise(boundaries), strict=True):
            axes.plot(
                times[start : end + 1], degrees[start : end + 1, channel], color=_SYMBOLS[symbol][0], lw=2
            )
        axes.plot(times[boundaries], degrees[boundaries, channel], "o", color="#1c2026", ms=3.5)
        axes.set_title(
            f"{body.channels[channel]}   {string if len(string) <= 10 else string[:9] + '…'}",
            fontsize=10,
            loc="left",
        )
        axes.spines[["top", "right"]].set_visible(False)
    legend = [Patch(color=colour, label=f"{symbol}: {word}") for symbol, (colour, word) in _SYMBOLS.items()]
    figure.legend(handles=legend, loc="outside upper right", ncols=3, frameon=False)
    figure.suptitle(title, x=0.01, ha="left", fontweight="bold", parse_math=False)
    figure.supxlabel("Seconds")
    figure.supylabel("Degrees")


def plot_coverage(clips: Sequence[Clip], title: str) -> Figure:
    """Where the wrists end, as for the right hand: from above, and height against bearing."""
    figure = Figure(figsize=(12, 5.2), layout="constrained")
    above, around = figure.subplots(1, 2, width_ratios=(1, 1.4))
    for kind, colour in _KINDS.items():
        own = [
            clip
            for clip in clips
            if kind == ("seated" if clip.stance == "seated" else clip.bend or "upright")
        ]
        if own:
            sides = np.array([1 if clip.hand == "right" else -1 for clip in own])
            right, forward, up = np.array([clip.target for clip in own]).T
            look = {"color": colour, "marker": "x" if kind == "stoop" else "o", "alpha": 0.7, "linestyle": ""}
            above.plot(sides * right, forward, **look)
            around.plot(
                -sides * np.array([clip.turn for clip in own]), up, label=f"{kind} ({len(own)})", **look
            )
    above.plot(0, 0, "^", color="#1c2026", ms=11)
    above.set(
        title="From above",
        xlabel="Metres to the reaching hand's side",
        ylabel="Metres forward",
        aspect="equal",
    )
    above.set_adjustable("datalim")
    around.set(
        title="Around the body", xlabel="Degrees to the reaching hand's side", xticks=range(-180, 226, 45)
    )
    around.set_ylabel("Metres over the floor (seated: over the hips)")
    for axes in (above, around):
        axes.grid(alpha=0.25)
    if clips:
        figure.legend(loc="outside upper right", ncols=4, frameon=False)
    figure.suptitle(title, x=0.01, ha="left", fontweight="bold", parse_math=False)
    return figure
