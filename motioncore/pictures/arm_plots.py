"""The muscle arm's movements, laid out like Ogihara and Yamazaki's Figure 3."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from motioncore.arm import JOINTS, Movement

_INK, _GOAL, _BLUE = "#1c2026", "#d55e00", "#0072b2"
_JOINT_COLOURS = (_BLUE, _GOAL, "#009e73")
_PAIR_COLOURS = (_BLUE, _GOAL, "#cc79a7", "#009e73")  # a muscle and its antagonist share one
_STICK_SECONDS, _MOST_STICKS = 0.1, 40


def plot_arm(movements: Sequence[Movement]) -> Figure:
    """A row for each movement: stick figures, and angles, hand speed, torques and activations over time."""
    figure = Figure(figsize=(12, 4.4 * len(movements)), layout="constrained")
    rows = figure.subfigures(len(movements), squeeze=False)[:, 0]
    for row, movement in zip(rows, movements, strict=True):
        panels = row.subplot_mosaic([["sticks", "angles", "torques"], ["sticks", "speed", "activations"]])
        _draw_sticks(panels["sticks"], movement)
        _draw_curves(panels, movement)
        for axes in panels.values():
            axes.spines[["top", "right"]].set_visible(False)
        row.suptitle(_title(movement), x=0.01, ha="left", fontweight="bold")
    return figure


def _title(movement: Movement) -> str:
    goal = f"To {movement.goal[0]:.3g} m forward, {movement.goal[1]:.3g} m up"
    if movement.arrival_time is None:
        return f"{goal}: misses by {100 * movement.miss:.3g} cm"
    return f"{goal}: arrives at {movement.arrival_time:.2f} s"


def _draw_sticks(axes: Axes, movement: Movement) -> None:
    times = movement.times
    end = times[-1] if movement.arrival_time is None else movement.arrival_time
    interval = max(_STICK_SECONDS, end / _MOST_STICKS)
    shown = np.append(np.searchsorted(times, np.arange(0, end, interval)), -1)
    *earlier, last = movement.arm.positions(movement.angles[shown])
    for stick in earlier:
        axes.plot(*stick.T, "o-", color="#aab0b8", lw=1, ms=2.5)
    axes.plot(*last.T, "o-", color=_INK, lw=2, ms=4)
    axes.plot(*movement.hand_path.T, color=_BLUE, lw=1.5)
    axes.plot(*movement.goal, "o", color=_GOAL, ms=8)
    covered = np.cumsum(movement.speeds)
    tail, head = movement.hand_path[np.searchsorted(covered, covered[-1] * np.array([0.48, 0.52]))]
    axes.annotate("", head, tail, arrowprops={"arrowstyle": "-|>", "color": _BLUE, "mutation_scale": 18})
    axes.set(xlabel=f"Metres forward; a stick every {interval:.2g} s", ylabel="Metres up")
    axes.set_aspect("equal", adjustable="datalim")


def _draw_curves(panels: dict[str, Axes], movement: Movement) -> None:
    times = movement.times
    for joint, (name, colour) in enumerate(zip(JOINTS, _JOINT_COLOURS, strict=True)):
        panels["angles"].plot(times, np.degrees(movement.angles[:, joint]), color=colour)
        panels["torques"].plot(times, movement.torques[:, joint], color=colour, label=name)
    panels["speed"].plot(times, movement.speeds, color=_INK)
    for muscle, name in enumerate(movement.muscles):
        panels["activations"].plot(
            times,
            movement.activations[:, muscle],
            "--" if muscle % 2 else "-",
            color=_PAIR_COLOURS[muscle // 2],
            lw=1.2,
            label=name.replace("_", " "),
        )
    panels["angles"].set(ylabel="Flexion, degrees")
    panels["torques"].set(ylabel="Muscle torque, N m")
    panels["speed"].set(ylabel="Hand speed, m/s", xlabel="Seconds")
    panels["activations"].set(ylabel="Activation", xlabel="Seconds")
    for name in ("torques", "activations"):
        panels[name].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=8)
