"""motioncore inspect"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from motioncore.cli import options as o
from motioncore.cli.convert import Cutoff, SkeletonFile
from motioncore.cli.output import DONE, print_json, print_table

if TYPE_CHECKING:
    from motioncore.body.motion import Motion
    from motioncore.body.reach import Reach


def inspect(
    file: Annotated[Path, Argument(help="A BVH, AMC, SKM, FBX, glTF, VRMA or .blend file.")],
    frames: o.Frames = None,
    hand: o.Hand = None,
    bone_map: o.BoneMapFile = None,
    skeleton: SkeletonFile = None,
    cutoff: Cutoff = None,
    action: o.Action = None,
    plot: Annotated[
        Path | None,
        Option(metavar="OUT.png", help="Plot grabs, footfalls and segments (.png, .svg or .pdf)."),
    ] = None,
    save_bone_map: Annotated[
        Path | None, Option(metavar="OUT.toml", help="Write what was guessed as a bone map, to correct.")
    ] = None,
    as_json: o.Json = False,
) -> int:
    """Show a take's units, roles, grabs, footfalls and reaches, and the SMSR strings of its main reach."""
    from motioncore.body.motion import layout_of
    from motioncore.body.roles import MAPPABLE
    from motioncore.formats import load
    from motioncore.formats.bone_map import BoneMap
    from motioncore.skeleton.layout import UNITS
    from motioncore.structure.smsr import segment

    hand = None if hand == "both" else hand
    take = load(file, bone_map=bone_map, skeleton=skeleton, action=action)
    take = take if cutoff is None else take.filtered(cutoff)
    body, layout, span = take.body, layout_of(take), o.read_frames(frames)
    reaches = [take.reach(span, hand)] if span else take.reaches(hand)
    main = take.reach(span, hand) if reaches else None
    part, first = (main.motion, main.frames[0]) if main else (take, 0)
    strings = dict(zip(body.channels, segment(part).strings, strict=True)) if len(part) > 1 else {}
    roles = {role: take.skeleton.names[joint] for role, joint in body.roles.items()}
    facts = {
        "file": file,
        "frames": len(take),
        "frame_time": take.frame_time,
        "joints": len(take.skeleton),
        "units": layout.units,
        "metres_per_unit": layout.metres,
        "up": layout.up,
        "synthetic": take.synthetic,
        "facing": _rounded(layout.to_file(take.at(0, 1, 0) - take.at(0, 0, 0)) * layout.metres),
        "stature_m": round(body.stature, 3),
        "roles": roles,
        "reaches": [_describe(take, reach) for reach in reaches],
        "grabs": [
            {
                "frame": g.frame,
                "hands": g.hands,
                "frames": g.frames,
                "target": _rounded(layout.to_file(g.target)),
            }
            for g in take.grabs()
        ],
        "footfalls": [
            {"side": f.side, "frames": f.frames, "place": _rounded(layout.to_file(f.place))}
            for f in take.footfalls()
        ],
        "strings_of": [first, first + len(part) - 1],
        "strings": {channel: string for channel, string in strings.items() if channel in body.ranges},
    }
    if plot:
        from motioncore.pictures.plots import save_plot
        from motioncore.pictures.take_plots import plot_take

        save_plot(plot_take(take, (first, first + len(part) - 1), file.name), plot)
    if save_bone_map:
        units = layout.units if layout.units in UNITS else layout.metres
        BoneMap({role: name for role, name in roles.items() if role in MAPPABLE}, units, layout.up).save(
            save_bone_map
        )
    if as_json:
        print_json(facts)
    else:
        _show(facts)
        print(*(f"Wrote {path}\n" for path in (plot, save_bone_map) if path), sep="", end="")
    return DONE


def _rounded(vector: Any) -> list[float]:
    return [round(float(value), 4) + 0.0 for value in vector]


def _describe(take: "Motion", reach: "Reach") -> dict[str, Any]:
    from motioncore.body.motion import layout_of
    from motioncore.body.reach import stance_of

    return {
        "frames": reach.frames,
        "hand": reach.hand,
        "hands": reach.hands,
        "stance": "seated" if reach.seated else "standing",
        "duration_s": round(reach.motion.duration, 3),
        "target": _rounded(layout_of(take).to_file(reach.target)),
        "at": _rounded((reach.target - stance_of(reach).origin) @ stance_of(reach).axes),
    }


def _show(facts: dict[str, Any]) -> None:
    def triple(values: list[float]) -> str:
        return " ".join(f"{value:.2f}" for value in values)

    rate, up = 1 / facts["frame_time"], facts["up"].upper()
    print(f"{facts['file']}: {facts['frames']} frames at {rate:.4g} fps, {facts['joints']} joints.")
    if facts["synthetic"]:
        print("It is synthetic.")
    print(f"Units {facts['units']}, {up} up, facing {triple(facts['facing'])}.")
    print(f"The body is about {facts['stature_m']:.2f} m tall.\n")
    grabs = [
        (g["frame"], g["hands"], "{}:{}".format(*g["frames"]), triple(g["target"])) for g in facts["grabs"]
    ]
    if grabs:
        print_table(("Grab (--frame)", "Hands", "Rests", "Wrist (--target)"), grabs)
    else:
        print("No grab was found; edit --frame names one.")
    for side in ("left", "right"):
        spans = ("{}:{}".format(*fall["frames"]) for fall in facts["footfalls"] if fall["side"] == side)
        print(f"The {side} foot is down in frames {', '.join(spans) or 'none'}.")
    print()
    rows = [
        (
            "{}:{}".format(*r["frames"]),
            r["hands"],
            r["stance"],
            f"{r['duration_s']:.2f}",
            triple(r["target"]),
            triple(r["at"]),
        )
        for r in facts["reaches"]
    ]
    if rows:
        print_table(("Reach", "Hand", "Stance", "Seconds", "Wrist's end (--target)", "(--at)"), rows)
    else:
        print("It has no reach with planted feet; --frames names one. `edit` and --whole need none.")
    print()
    strings: dict[str, list[str]] = {role: [] for role in facts["roles"]}
    for channel, string in facts["strings"].items():
        role, angle = channel.split(".")
        strings[role].append(f"{angle} {string if len(string) <= 16 else string[:15] + '…'}")
    heads = ("Role", "Joint", "Strings of frames {}:{}".format(*facts["strings_of"]))
    print_table(heads, ((role, name, ", ".join(strings[role])) for role, name in facts["roles"].items()))
