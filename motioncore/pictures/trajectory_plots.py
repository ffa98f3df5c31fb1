"""Plots of a trajectory, and of models fitted to a recorded movement."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from motioncore._arrays import Floats
from motioncore.trajectories import Fit, Movement, Trajectory
from motioncore.trajectories.movement import distance_along

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")
_INK, _GREY = "#1c2026", "#8a8f98"
_SHOWN_FITS = 3
_CLEARLY_MOVING = 0.1  # of the peak speed; nearer to a stop, curvature has no bound


def plot_trajectory(trajectory: Trajectory, title: str) -> Figure:
    """One case's path, and against time its position, speed, acceleration, jerk and curvature."""
    times = trajectory.times(501)
    points, speed = trajectory.position(times), trajectory.speed(times)
    figure = Figure(figsize=(11, 6), layout="constrained")
    path, position, pace, bend, acceleration, jerk = figure.subplots(2, 3).flat
    view = _view(path, points, "m")
    path.plot(*(points @ view).T, color=_COLOURS[0], lw=2)
    path.plot(*(points[::25] @ view).T, ".", color=_INK, ms=4)
    path.plot(*(trajectory.position(trajectory.via_times) @ view).T, "o", color=_COLOURS[1])
    path.set_title("Path, with dots at equal times", loc="left")
    for axes, order, name in (
        (position, 0, "Position, m"),
        (acceleration, 2, "Acceleration, m/s²"),
        (jerk, 3, "Jerk, m/s³"),
    ):
        for axis, values in enumerate(trajectory.derivative(times, order).T):
            axes.plot(times, values, color=_COLOURS[axis % len(_COLOURS)], label=_axis_name(axis))
        axes.set_title(name, loc="left")
    position.legend(frameon=False)
    pace.plot(times, speed, color=_INK, lw=2)
    pace.set_title("Speed, m/s", loc="left")
    moving = np.flatnonzero(speed >= _CLEARLY_MOVING * speed.max())
    inner = times[moving[0] : moving[-1] + 1]
    bend.plot(inner, trajectory.curvature(inner).round(6), color=_INK, lw=2)
    bend.set_title("Curvature, 1/m", loc="left")
    for axes in (position, pace, bend, acceleration, jerk):
        axes.set(xlabel="Seconds", xlim=(0, trajectory.duration))
        for time in (*trajectory.via_times, *trajectory.switching_times):
            axes.axvline(time, color=_GREY, lw=0.8, ls="--")
    return _finished(figure, title)


def plot_fits(movement: Movement, fits: Sequence[Fit], title: str, unit: str) -> Figure:
    """The recording beside the best few models, and every model's error."""
    figure = Figure(figsize=(11, 7), layout="constrained")
    path, pace, residual, ranking = figure.subplots(2, 2).flat
    elapsed, view = movement.times - movement.times[0], _view(path, movement.points, unit)
    path.plot(*(movement.points @ view).T, color=_GREY, lw=5, alpha=0.5)
    pace.plot(elapsed, movement.speed, color=_GREY, lw=5, alpha=0.5, label="recorded")
    for one, colour in zip(fits[:_SHOWN_FITS], _COLOURS, strict=False):
        times, model = movement.times - one.onset, one.trajectory
        points = model.position(np.append(0, times))
        chord = distance_along(movement.points[[0, -1]])[-1]
        # A straight model's timing is compared along the recorded path, however that bends.
        stretch = movement.length / chord if chord and not len(model.via_times) else 1
        path.plot(*(points @ view).T, color=colour, lw=1.3)
        path.plot(*(model.position(model.via_times) @ view).T, "o", color=colour)
        pace.plot(elapsed, stretch * model.speed(times), color=colour, lw=1.3, label=one.model)
        ahead = stretch * distance_along(points)[1:] - movement.distance
        residual.plot(elapsed, 100 * ahead / movement.length, color=colour, lw=1.3)
    residual.axhline(0, color=_GREY, lw=0.8)
    for shift, colour, label, errors in (
        (-0.2, _INK, "along the path", [100 * one.error for one in fits]),
        (0.2, _GREY, "in space", [100 * one.position_error for one in fits]),
    ):
        bars = ranking.barh(np.arange(len(fits)) + shift, errors, 0.4, color=colour, label=label)
        ranking.bar_label(bars, fmt="%.2f", padding=3, fontsize=8)
    ranking.set_yticks(range(len(fits)), [one.model for one in fits])
    ranking.legend(loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=2, frameon=False)
    ranking.invert_yaxis()
    ranking.margins(x=0.12)
    figure.legend(*pace.get_legend_handles_labels(), loc="outside upper right", ncols=4, frameon=False)
    for axes, name in (
        (path, "Path"),
        (pace, f"Speed along the path, {unit}/s"),
        (residual, "Model ahead of the hand, % of the length"),
        (ranking, "RMS error by rank, % of the length"),
    ):
        axes.set_title(name, loc="left")
    for axes in (pace, residual):
        axes.set_xlabel("Seconds from the onset")
    return _finished(figure, title)


def _axis_name(axis: int) -> str:
    return "xyz"[axis] if axis < 3 else f"axis {axis + 1}"


def _view(axes: Axes, points: Floats, unit: str) -> Floats:
    """(dims, 2): picks the two coordinates that vary most, and labels the axes with them."""
    shown = sorted(np.argsort(-np.ptp(points, axis=0), kind="stable")[:2])
    view = np.zeros((points.shape[1], 2))
    view[shown, range(len(shown))] = 1
    axes.set(
        **{
            label: f"{_axis_name(axis)}, {unit}"
            for label, axis in zip(("xlabel", "ylabel"), shown, strict=False)
        }
    )
    axes.set_aspect("equal", adjustable="datalim")
    return view


def _finished(figure: Figure, title: str) -> Figure:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(title, x=0.01, ha="left", fontweight="bold", parse_math=False)
    return figure
