"""A whole take at a glance: its grabs and footfalls in time, and from above."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from motioncore.body.footfalls import foot_points
from motioncore.body.grabs import extents
from motioncore.body.motion import Motion
from motioncore.pictures.plots import draw_segments

_COLOURS = {"left": "#0072b2", "right": "#d55e00", "both": "#009e73"}


def plot_take(take: Motion, reach: tuple[int, int], title: str) -> Figure:
    """Under those come the segments of one reach."""
    figure = Figure(figsize=(12, 12), layout="constrained")
    grid = figure.add_gridspec(2, 1, height_ratios=(3.5, 8.5))
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    timeline, plan = top.subplots(1, 2, width_ratios=(2.4, 1))
    top.suptitle(title, x=0.01, ha="left", fontweight="bold", parse_math=False)
    _timeline(timeline, take)
    _from_above(plan, take)
    if reach[1] > reach[0]:
        draw_segments(bottom, take.cut(*reach), f"Segments of frames {reach[0]}:{reach[1]}")
    return figure


def _timeline(axes: Axes, take: Motion) -> None:
    for side, extent in extents(take).items():
        axes.plot(extent * take.body.stature, color=_COLOURS[side], label=side)
    for fall in take.footfalls():
        height = -0.05 if fall.side == "left" else -0.1
        axes.plot(fall.frames, (height, height), color=_COLOURS[fall.side], lw=7, solid_capstyle="butt")
    for grab in take.grabs():
        axes.axvspan(grab.frames[0] - 0.5, grab.frames[1] + 0.5, color=_COLOURS[grab.hands], alpha=0.2, lw=0)
        axes.text(
            grab.frame, 1.0, str(grab.frame), transform=axes.get_xaxis_transform(), ha="center", va="bottom"
        )
    axes.set(xlabel="Frame. Shaded: grabs. Bars: footfalls", ylabel="Metres from wrist to rest")
    axes.legend(frameon=False, loc="upper left")
    axes.spines[["top", "right"]].set_visible(False)


def _from_above(axes: Axes, take: Motion) -> None:
    axes.plot(*take.positions[:, take.body.roles["pelvis"], :2].T, color="#8a8f98", lw=1)
    for fall in take.footfalls():
        _, heel, ball = (path[sum(fall.frames) // 2, :2] for path in foot_points(take, fall.side))
        axes.plot(
            *np.transpose([heel, ball]), color=_COLOURS[fall.side], lw=5, solid_capstyle="round", alpha=0.7
        )
    for grab in take.grabs():
        axes.plot(*grab.target[:2], "*", color=_COLOURS[grab.hands], ms=14)
    axes.set(xlabel="From above, metres")
    axes.set_aspect("equal", "datalim")
    axes.spines[["top", "right"]].set_visible(False)
