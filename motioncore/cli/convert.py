"""motioncore convert"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from motioncore.cli import options as o
from motioncore.cli.output import DONE, print_json

SkeletonFile = Annotated[
    Path | None, Option("--skeleton", help="The .asf or .sk of an .amc or .skm; by default it is looked for.")
]

Cutoff = Annotated[
    float | None, Option("--filter", metavar="HZ", help="Take out noise above this; 4 suits a reach.")
]


def convert(
    source: Annotated[Path, Argument(metavar="IN", help="A .bvh, .amc or .skm file.")],
    out: Annotated[Path, Argument(metavar="OUT", help="The .bvh to write.")],
    skeleton: SkeletonFile = None,
    frame_rate: Annotated[
        float | None, Option(help="The frames a second, where the file is silent or wrong.")
    ] = None,
    frames: Annotated[
        str | None, Option(metavar="A:B", help="Keep only these, from 0 with both ends.")
    ] = None,
    cutoff: Cutoff = None,
    bone_map: o.BoneMapFile = None,
    as_json: o.Json = False,
) -> int:
    """Write a motion file as BVH, in its own units and axes."""
    from motioncore.body.motion import layout_of
    from motioncore.formats import load

    motion = load(source, bone_map=bone_map, skeleton=skeleton, frame_rate=frame_rate)
    motion = motion if cutoff is None else motion.filtered(cutoff)
    if span := o.read_frames(frames):
        motion = motion.cut(*span)
    motion.save(out)
    layout = layout_of(motion)
    if as_json:
        print_json(
            {
                "out": out,
                "frames": len(motion),
                "joints": len(motion.skeleton),
                "units": layout.units,
                "up": layout.up,
            }
        )
    else:
        size = f"{len(motion)} frames of {len(motion.skeleton)} joints"
        print(f"Wrote {out}: {size}, in {layout.units} with {layout.up.upper()} up")
    return DONE
