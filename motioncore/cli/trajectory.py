"""motioncore trajectory"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from motioncore.cli import options as o
from motioncore.cli.output import DONE, print_json, print_table
from motioncore.errors import MotioncoreError, require_choice

if TYPE_CHECKING:
    from motioncore._arrays import Floats
    from motioncore.trajectories import Trajectory

_Model = Literal["minjerk", "feedback", "effort", "beta", "natural", "weighted", "mintime"]
_STARTING = ("start_velocity", "start_acceleration")
#: The options that each model takes.
_OPTIONS = {
    "minjerk": ("via", "via_time", *_STARTING, "end_velocity", "end_acceleration"),
    "feedback": (*_STARTING, "jump", "push", "target_velocity", "anticipate"),
    "effort": ("order",),
    "beta": ("exponents",),
    "natural": ("order", "fixed"),
    "weighted": ("order", "start_weights", "end_weights"),
    "mintime": ("order", "limit"),
}
_JERK, _FEEDBACK, _SVININ = "minjerk", "feedback", "effort, beta, natural, weighted, mintime"
_HEADS = (
    "time_s",
    *(
        f"{rate}{axis}_m{per}"
        for rate, per in (("", ""), ("v", "_s"), ("a", "_s2"), ("j", "_s3"))
        for axis in "xyz"
    ),
    "speed_m_s",
    "curvature_per_m",
)
_SHOWN_ROWS = 11
_Event = tuple[float, float, float, float]


def _option(panel: str, metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel=panel)


def trajectory(
    start: Annotated[o.Triple, Option("--from", metavar="X Y Z", help="The start, in metres.")],
    end: Annotated[o.Triple, Option("--to", metavar="X Y Z", help="The end.")],
    model: Annotated[_Model, Option(help="Each has its own options, below.")] = "minjerk",
    duration: Annotated[float | None, Option(metavar="SECONDS", help="Of the whole movement.")] = None,
    out: Annotated[Path | None, Option(help="Write the table to this .csv.")] = None,
    plot: Annotated[Path | None, Option(help="Write a plot to this .png, .svg or .pdf.")] = None,
    samples: Annotated[int, Option(min=2, max=10**6, help="Rows of the table.")] = 201,
    via: Annotated[list[str] | None, _option(_JERK, "X Y Z", "A point to pass. May be repeated.")] = None,
    via_time: Annotated[
        list[float] | None, _option(_JERK, "SECONDS", "One for each --via; by default the smoothest.")
    ] = None,
    start_velocity: Annotated[o.Triple | None, _option(_JERK, "X Y Z", "m/s. Also for feedback.")] = None,
    start_acceleration: Annotated[
        o.Triple | None, _option(_JERK, "X Y Z", "m/s². Also for feedback.")
    ] = None,
    end_velocity: Annotated[o.Triple | None, _option(_JERK, "X Y Z", "m/s.")] = None,
    end_acceleration: Annotated[o.Triple | None, _option(_JERK, "X Y Z", "m/s².")] = None,
    jump: Annotated[_Event | None, _option(_FEEDBACK, "T X Y Z", "At time T the target jumps there.")] = None,
    push: Annotated[
        _Event | None, _option(_FEEDBACK, "T X Y Z", "At time T the hand gains these m/s.")
    ] = None,
    target_velocity: Annotated[o.Triple | None, _option(_FEEDBACK, "X Y Z", "The target's, in m/s.")] = None,
    anticipate: Annotated[
        bool, Option("--anticipate", help="Aim where the target will be.", rich_help_panel=_FEEDBACK)
    ] = False,
    order: Annotated[float | None, _option(_SVININ, "N", "The derivative that counts; 3 by default.")] = None,
    exponents: Annotated[tuple[float, float] | None, _option(_SVININ, "A B", "Of beta.")] = None,
    fixed: Annotated[
        int | None, _option(_SVININ, "K", "Derivatives that natural fixes; 1 by default.")
    ] = None,
    start_weights: Annotated[
        str | None, _option(_SVININ, "W,W,W", "Of weighted: for position, velocity and so on. inf fixes.")
    ] = None,
    end_weights: Annotated[str | None, _option(_SVININ, "W,W,W", "The same at the end.")] = None,
    limit: Annotated[
        float | None, _option(_SVININ, "U", "Of mintime's control, in place of --duration.")
    ] = None,
    as_json: o.Json = False,
) -> int:
    """Work out a hand's path from a model: minimum jerk, or one of its family.

    The table has time, position, three derivatives, speed and curvature. --json gives via_time, via_times,
    switching_times, cost, times and positions, among others.
    """
    arguments = dict(locals())
    given = {
        name: arguments[name]
        for names in _OPTIONS.values()
        for name in names
        if not (arguments[name] is None or arguments[name] is False or arguments[name] == [])
    }
    for name in given:
        if name not in _OPTIONS[model]:
            owners = " or ".join(owner for owner, names in _OPTIONS.items() if name in names)
            raise MotioncoreError(f"--{name.replace('_', '-')} is for --model {owners}, not {model}")
    if out:
        require_choice(f"the ending of {out}", out.suffix.lower(), (".csv",))
    found = _build(model, start, end, duration, given)
    table = _table(found, samples)
    if plot:
        from motioncore.pictures.plots import save_plot
        from motioncore.pictures.trajectory_plots import plot_trajectory

        save_plot(plot_trajectory(found, f"{model}, {found.duration:.4g} s"), plot)
    if out:
        from motioncore.formats.tables import write_table

        write_table(out, _HEADS, table.tolist())
    facts = _facts(found) | {"out": out, "plot": plot}
    if as_json:
        print_json(facts | {"times": table[:, 0].tolist(), "positions": table[:, 1:4].tolist()})
    else:
        _describe(found, facts)
    return DONE


def _build(
    model: str, start: o.Triple, end: o.Triple, duration: float | None, given: dict[str, Any]
) -> "Trajectory":
    from motioncore import trajectories as models

    if model == "mintime":
        return models.minimum_time(start, end, duration, **given)
    if duration is None:
        raise MotioncoreError(f"--model {model} needs --duration, in seconds")
    if model == "minjerk":
        via = [o.read_numbers("--via", text, None, 3, "0.1 0.2 0") for text in given.pop("via", ())]
        return models.minimum_jerk(
            start, end, duration, via=via, via_times=given.pop("via_time", None), **given
        )
    if model == "feedback":
        return _feedback(start, end, duration, given)
    if model == "beta":
        if "exponents" not in given:
            raise MotioncoreError("--model beta needs --exponents, such as 2.5 4 for an early peak")
        return models.beta_profile(start, end, duration, a=given["exponents"][0], b=given["exponents"][1])
    if model == "weighted":
        for name in {"start_weights", "end_weights"} & set(given):
            text = given[name]
            given[name] = o.read_numbers(
                f"--{name.replace('_', '-')}", text, ",", text.count(",") + 1, "inf,inf,20"
            )
        return models.weighted_boundaries(start, end, duration, **given)
    return (models.minimum_effort if model == "effort" else models.natural_boundaries)(
        start, end, duration, **given
    )


def _feedback(start: o.Triple, end: o.Triple, duration: float, given: dict[str, Any]) -> "Trajectory":
    import numpy as np

    from motioncore._arrays import checked, positive
    from motioncore.trajectories import Push, feedback

    duration = positive("the duration", duration)
    drift = checked("--target-velocity", given.pop("target_velocity", (0, 0, 0)), 3)
    when, *landing = checked("--jump", given.pop("jump", (0, *end)), 4)
    if not 0 <= when < duration:
        raise MotioncoreError(f"the jump must come from 0 s and before {duration:g} s, not at {when:g} s")
    keys = np.array([end, end + drift * when, landing, landing + drift * (duration - when)])
    push = given.pop("push", None)
    pushes = [Push(push[0], velocity=push[1:])] if push else []
    return feedback(start, keys, duration, target_times=[0, when, when, duration], pushes=pushes, **given)


def _table(found: "Trajectory", samples: int) -> "Floats":
    import numpy as np

    times = found.times(samples)
    derivatives = [found.derivative(times, order) for order in range(4)]
    return np.column_stack([times, *derivatives, found.speed(times), found.curvature(times)])


def _facts(found: "Trajectory") -> dict[str, Any]:
    import numpy as np

    times = found.times(20001)
    speed, via_times, cost = found.speed(times), found.via_times.tolist(), found.cost
    length = float(np.sum(speed[1:] + speed[:-1]) * times[1] / 2)
    return {
        "model": found.model,
        "duration": found.duration,
        "via_time": via_times[0] if via_times else None,
        "via_times": via_times,
        "switching_times": found.switching_times.tolist(),
        "length_m": length,
        "peak_speed_m_s": float(speed.max()),
        "peak_to_mean_speed": float(speed.max()) * found.duration / length if length else None,
        "cost": cost if math.isfinite(cost) else None,
    }


def _describe(found: "Trajectory", facts: dict[str, Any]) -> None:
    if not facts["out"]:
        rows = _table(found, _SHOWN_ROWS)[:, [0, 1, 2, 3, -2]].round(4) + 0.0
        print_table([*_HEADS[:4], _HEADS[-2]], ([f"{value:.4f}" for value in row] for row in rows))
    print(
        f"{facts['length_m']:.4g} m in {found.duration:.4g} s, at most {facts['peak_speed_m_s']:.4g} m/s; "
        f"cost {found.cost:.6g}"
    )
    for label, key in (("Via points passed", "via_times"), ("The control switches", "switching_times")):
        if facts[key]:
            print(f"{label} at {', '.join(f'{time:.6g}' for time in facts[key])} s")
    written = [f"Wrote {path}" for path in (facts["out"], facts["plot"]) if path]
    print("\n".join(written) or "Add --out TABLE.csv for the whole table, or --plot PLOT.png.")
