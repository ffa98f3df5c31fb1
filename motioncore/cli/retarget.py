"""motioncore retarget"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from motioncore._options import GRIP, Grip
from motioncore._process import in_blender
from motioncore.cli import options as o
from motioncore.cli.grasp_request import GraspRequest
from motioncore.cli.output import finish
from motioncore.cli.request_options import with_request_options
from motioncore.cli.scene_job import SceneJob
from motioncore.errors import MotioncoreError, require_choice

if TYPE_CHECKING:
    from motioncore.cli.request import Request

_MANNEQUIN, _RIG, _GRASP = "mannequin", "Rig", "Grasp"
_OUTPUTS = (".blend", ".glb", ".gltf", ".fbx", ".vrma")


@with_request_options
def retarget(
    rig: Annotated[
        str, Argument(metavar="RIG", help="A .blend, glTF, VRM or FBX file, or the word mannequin.")
    ],
    out: Annotated[Path, Option(metavar="OUT.blend|glb|gltf|fbx|vrma", help="Where the scene is written.")],
    target: Annotated[
        o.Triple | None,
        Option(metavar="X Y Z", help="The target in Blender's world after import.", rich_help_panel="Target"),
    ] = None,
    armature: Annotated[
        str | None, Option(metavar="NAME", help="Which one, if RIG has several.", rich_help_panel=_RIG)
    ] = None,
    rig_map: Annotated[Path | None, Option(help="A bone map for RIG.", rich_help_panel=_RIG)] = None,
    stature: Annotated[
        float | None, Option(metavar="METRES", help="The mannequin's; 1.75 by default.", rich_help_panel=_RIG)
    ] = None,
    fps: Annotated[
        int | None,
        Option(
            min=1,
            max=1000,
            help="By default the scene's rate; with --whole the take's, unless RIG is a .blend.",
            rich_help_panel=_RIG,
        ),
    ] = None,
    preview: Annotated[
        Path | None, Option(metavar="OUT.png", help="Also render a strip of the reach.")
    ] = None,
    clip: Annotated[
        Path | None,
        Option(
            help="A take with a reach, or a folder for one action each. Without it, a library is drawn on.",
            rich_help_panel="Source",
        ),
    ] = None,
    whole: Annotated[
        bool,
        Option("--whole", help="Keep the whole take, with its steps and fingers.", rich_help_panel="Source"),
    ] = False,
    frame: Annotated[
        int | None,
        Option(
            help="With --whole, the take's frame of the grab that goes to the target.",
            rich_help_panel="Target",
        ),
    ] = None,
    body: Annotated[
        Path | None,
        Option(help="A take whose frame --body-frame the character starts from.", rich_help_panel="Source"),
    ] = None,
    grasp: Annotated[
        str | None,
        Option(
            metavar="OBJECT", help="Take this mesh of the scene, or this mesh file.", rich_help_panel=_GRASP
        ),
    ] = None,
    place: Annotated[
        o.Triple | None,
        Option(
            metavar="X Y Z", help="Where its origin ends. Without it, it is held.", rich_help_panel=_GRASP
        ),
    ] = None,
    grasp_at: Annotated[
        o.Triple | None,
        Option(metavar="X Y Z", help="Where it stands at first, if it is a file.", rich_help_panel=_GRASP),
    ] = None,
    grip: Annotated[
        Grip | None,
        Option(help=f"{GRIP.help}.", rich_help_panel=_GRASP),
    ] = None,
    thing_mass: Annotated[
        float | None, Option(metavar="KG", help="By default guessed from its size.", rich_help_panel=_GRASP)
    ] = None,
    thing_units: Annotated[
        Literal["m", "cm", "mm", "in"] | None,
        Option(help="Of a mesh file. By default metres.", rich_help_panel=_GRASP),
    ] = None,
    thing_up: Annotated[
        Literal["y", "z"] | None,
        Option(help="A mesh file's up axis. By default y for glTF, and else z.", rich_help_panel=_GRASP),
    ] = None,
    thing_turn: Annotated[
        float | None,
        Option(metavar="DEGREES", help="Turns a mesh file about the vertical.", rich_help_panel=_GRASP),
    ] = None,
    until: Annotated[
        int | None,
        Option(help="With --whole, the frame at which it is let go.", rich_help_panel=_GRASP),
    ] = None,
    collection: Annotated[
        str | None,
        Option(
            "--obstacles",
            metavar="COLLECTION",
            help="Keep clear of these objects alone, or with '' of none. By default of all that are shown.",
            rich_help_panel="Constraints",
        ),
    ] = None,
    jointed: Annotated[
        bool,
        Option("--jointed/--mittens", help="The mannequin's hands.", rich_help_panel=_RIG),
    ] = True,
    root_motion: o.RootMotion = None,
    original: o.Original = None,
    as_json: o.Json = False,
    **shared: Any,
) -> int:
    """Put a reach, a grasp or a whole take on a character, and write it as .blend, glTF, FBX or VRMA.

    The action starts at frame 1. --json adds armature, guessed, action, effector_bone, target and frame_range
    to the report; grabs with --whole, and actions for a folder.
    """
    from motioncore.cli.request import Request
    from motioncore.formats.kinds import require_kind

    request = Request(target=target, clip=clip, whole=whole, frame=frame, grasps=bool(grasp), **shared)
    taking = GraspRequest(
        grasp=grasp,
        grasp_at=grasp_at,
        place=place,
        grip=grip,
        thing_mass=thing_mass,
        thing_units=thing_units,
        thing_up=thing_up,
        thing_turn=thing_turn,
        until=until,
    )
    taking.check(request)
    file = None if rig == _MANNEQUIN else Path(rig)
    require_choice("the suffix of --out", out.suffix.lower(), _OUTPUTS)
    o.check_for_an_engine(out, root_motion, original)
    if preview and preview.suffix.lower() != ".png":
        raise MotioncoreError(f"--preview is {preview}; give a .png")
    if file:
        require_kind(file, "rig")
        if stature is not None:
            raise MotioncoreError("--stature sizes the mannequin; a rig from a file keeps its own size")
    if body and whole:
        raise MotioncoreError("--whole keeps the take's own start; leave out --body")
    job = SceneJob(
        _requests(request),
        file,
        out,
        armature,
        rig_map,
        stature,
        fps,
        preview,
        body,
        taking,
        collection,
        jointed,
        root_motion,
        original,
    )
    report, facts = in_blender(file or "the mannequin", "motioncore.cli.scene_job:SceneJob.run", job)
    if not as_json:
        for entry in facts.get("actions", ()):
            print(f"{entry['action']}: {entry['reason'] or 'Reached.'}")
    return finish(report, as_json, **facts)


def _requests(request: "Request") -> list["Request"]:
    if request.clip is None or not request.clip.is_dir():
        return [request]
    from motioncore.formats.folders import takes_in

    return [replace(request, clip=clip) for clip in takes_in(request.clip)]
