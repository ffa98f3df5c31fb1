"""What `retarget` does in Blender: it opens a scene, keys the character, and writes the scene."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from motioncore.cli import options as o
from motioncore.cli.grasp_request import GraspRequest

if TYPE_CHECKING:
    from motioncore._arrays import Floats
    from motioncore.blender import Rig, Written
    from motioncore.body.motion import Motion
    from motioncore.cli.request import Request
    from motioncore.mom.report import Report
    from motioncore.scene.obstacles import Obstacle


@dataclass(frozen=True)
class SceneJob:
    requests: list["Request"]
    file: Path | None
    out: Path
    armature: str | None
    rig_map: Path | None
    stature: float | None
    fps: int | None
    preview: Path | None
    body: Path | None
    taking: GraspRequest
    collection: str | None
    jointed: bool
    root_motion: str | None
    original: Path | None

    def run(self) -> tuple["Report", dict[str, Any]]:
        """The report and facts of the first action that misses, or else of the first."""
        from motioncore.blender import Rig, add_mannequin
        from motioncore.blender.rigs import files
        from motioncore.blender.rigs.reading.bones import scene_frame_time
        from motioncore.blender.rigs.scene.own_actions import OwnActions
        from motioncore.body.figure import DEFAULT_STATURE

        scene = files.open_scene(self.file) if self.file else files.new_scene()
        if not self.file:
            stature = DEFAULT_STATURE if self.stature is None else self.stature
            add_mannequin(stature, fingers=self.jointed)
        takes = [request.take() if request.whole else None for request in self.requests]
        is_set = self.file is not None and self.file.suffix.lower() == ".blend"
        frame_time = scene_frame_time()
        if fps := self.fps or (takes[0] and not is_set and max(round(1 / takes[0].frame_time), 1)):
            scene.render.fps, scene.render.fps_base = fps, 1.0
        scene.frame_set(1)
        rig = Rig(files.find_armature(self.armature), self.rig_map)
        own = self.requests[0].with_takes(OwnActions(rig, frame_time)).takes
        requests = [replace(request, takes=own) for request in self.requests]
        reaches = [
            _Keyed.grasp(rig, request, take, self)
            if self.taking.grasp
            else _Keyed.whole(rig, request, take, self)
            if take
            else _Keyed.solve(rig, request, self)
            for request, take in zip(requests, takes, strict=True)
        ]
        shown = next((reach for reach in reaches if not reach.written.report.reached), reaches[0])
        for reach in reaches:
            reach.written.action.use_fake_user = True
        files.play(rig.armature, shown.written.action)
        scene.frame_start, scene.frame_end = shown.written.frames
        scene.frame_set(1)
        files.save_scene(
            self.out,
            rig,
            [reach.written.action for reach in reaches],
            others=shown.things,
            root_motion=self.root_motion,
            original=self.original,
        )
        facts = {"out": self.out, "armature": rig.armature.name, "guessed": rig.guessed, **shown.facts}
        if self.requests[0].clip and len(reaches) > 1:
            facts["actions"] = [reach.written.report.as_dict() | reach.facts for reach in reaches]
        if self.preview:
            files.play(rig.armature, shown.written.action)
            shown.draw(rig, self.preview)
            facts["preview"] = self.preview
        return shown.written.report, facts


@dataclass(frozen=True)
class _Keyed:
    written: "Written"
    motion: "Motion"
    target: "Floats | None"
    facts: dict[str, Any]
    things: tuple[Any, ...] = ()

    @classmethod
    def grasp(cls, rig: "Rig", request: "Request", take: "Motion | None", job: SceneJob) -> "_Keyed":
        from motioncore.blender.rigs.scene.reaches import posture_or_idle
        from motioncore.reference.postures import relax
        from motioncore.takes.retargeting import retarget as put_on

        start, span = posture_or_idle(rig, request.takes.get("idle")), o.read_frames(request.frames)
        start = _past(rig, request, job.body) or (relax(start, seated=True) if request.seated else start)
        moved = (
            take
            and put_on(
                take.cut(*span) if span else take, _relaxed_hands(rig), frame_time=start.frame_time
            ).motion
        )
        result, written, thing = job.taking.solve(rig, request, start, moved, job.collection)
        return cls(
            written, result.motion, None, _facts(written, result.motion) | {"thing": thing.name}, (thing,)
        )

    @classmethod
    def solve(cls, rig: "Rig", request: "Request", job: SceneJob) -> "_Keyed":
        from motioncore._arrays import checked
        from motioncore.blender.rigs.scene.clear_poses import at_ease, cleared, has_skin
        from motioncore.body.body import anatomy_of
        from motioncore.reference.idle import starting_in
        from motioncore.takes.transfer import transfer

        source = request.source()
        start = _relaxed_hands(rig) if source else at_ease(rig.rest(), bool(request.seated))
        if (idle := request.takes.get("idle")) and not (source or request.seated):
            start = starting_in(idle, start)
        if past := _past(rig, request, job.body):
            start, request = past, replace(request, body_frame=request.body_frame or 0)
        if request.target and request.fingers and request.palm:
            # A request maps directions as it does points, so they go as the points that map to them.
            origin = rig.from_world((0, 0, 0))
            fingers, palm = (
                tuple(rig.to_world(rig.from_world(way) - origin)) for way in (request.fingers, request.palm)
            )
            request = replace(request, fingers=fingers, palm=palm)
        target = rig.from_world(checked("--target", request.target, 3)) if request.target else None
        scenery = _scenery(rig, request, job.collection)
        if source and not past and has_skin(start) and request.feet != "paper":
            source = cleared(transfer(source, start, hand=request.one_hand, frame_time=start.frame_time))
            result = request.solve(source, None, rig.from_world, scenery)
        else:
            result = request.solve(source, start, rig.from_world, scenery)
        motion, hand = result.motion, request.one_hand or (source.hand if source else "right")
        written = rig.write(result, request.clip.stem if request.clip else "Reach", start=1)
        target = motion.at(*checked("--at", request.at or (), 3)) if target is None else target
        facts = _facts(written, motion) | {
            "effector_bone": motion.skeleton.names[anatomy_of(motion).effector(hand, request.effector).joint],
            "target": rig.to_world(target).tolist(),
        }
        return cls(written, motion, target, facts)

    @classmethod
    def whole(cls, rig: "Rig", request: "Request", take: "Motion", job: SceneJob) -> "_Keyed":
        from motioncore._arrays import checked
        from motioncore.blender.rigs.scene.events import Event, store_events
        from motioncore.errors import at
        from motioncore.takes.collisions import among_obstacles
        from motioncore.takes.editing import Change
        from motioncore.takes.retargeting import Retargeted

        assert request.clip is not None
        rest, span, changes = _relaxed_hands(rig), o.read_frames(request.frames), []
        scenery = _scenery(rig, request, job.collection)
        with at(request.clip):
            moved = Retargeted(take.cut(*span) if span else take, rest, rest.frame_time)
            if request.target or request.at:
                frame = None if request.frame is None else request.frame - (span[0] if span else 0)
                place = (
                    rest.at(*checked("--at", request.at, 3))
                    if request.at
                    else rig.from_world(request.target or ())
                )
                changes = [Change(moved.grab(frame, request.hand, request.effector), place)]
        result = among_obstacles(moved.edited(changes, request.effector), scenery, 1)
        motion, written = result.motion, rig.write(result, request.clip.stem, start=1)
        grabs = [change.grab for change in changes] or motion.grabs(request.effector)
        places = [change.target for change in changes] or [grab.target for grab in grabs]
        store_events(
            written.action, [Event(1 + grab.frame, "grab", grab.hands, rig.armature.name) for grab in grabs]
        )
        facts = _facts(written, motion) | {
            "grabs": [
                {"frame": 1 + grab.frame, "hands": grab.hands, "target": rig.to_world(place).tolist()}
                for grab, place in zip(grabs, places, strict=True)
            ]
        }
        return cls(written, motion, places[0] if places else None, facts)

    def draw(self, rig: "Rig", path: Path) -> None:
        from motioncore._files import replacing
        from motioncore.blender.rendering.strips import film_strip
        from motioncore.pictures.sheet import contact_sheet

        pictures = film_strip(rig, self.motion, self.target, self.written.frames)
        title = f"{rig.armature.name}: {self.facts['action']}"
        with replacing(path) as scratch:
            contact_sheet([(self.written.report.sentences()[0], pictures)], title).save(scratch)


def _scenery(rig: "Rig", request: "Request", collection: str | None) -> list["Obstacle"]:
    from motioncore.blender.rigs.scene.named_objects import collection_objects
    from motioncore.blender.rigs.scene.objects import obstacles_of, the_set

    given = collection_objects(collection)
    return obstacles_of(the_set(request.targets()) if given is None else given, rig)


def _relaxed_hands(rig: "Rig") -> "Motion":
    """Its rest pose, to put a recording on: one without fingers leaves them as they are there."""
    from motioncore.reference.fingers import with_hands_at_ease

    return with_hands_at_ease(rig.rest())


def _past(rig: "Rig", request: "Request", body: Path | None) -> "Motion | None":
    """The frames of --body up to the start, on the rig."""
    from motioncore.formats import load
    from motioncore.takes.retargeting import retarget as put_on

    past, rest = request.up_to_start(load(body) if body else None), rig.rest()
    return past and put_on(past, rest, frame_time=rest.frame_time).motion


def _facts(written: "Written", motion: "Motion") -> dict[str, Any]:
    return {
        "action": written.action.name,
        "frame_range": written.frames,
        "frames": len(motion),
        "frame_time": motion.frame_time,
    }
