"""Actions among the objects of the scene, from a rig's pose at a frame."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any, NamedTuple

import bpy

from motioncore._options import HAND
from motioncore.blender.rigs.keying.activations import key_activations
from motioncore.blender.rigs.keying.layers import Beneath
from motioncore.blender.rigs.reading.bones import visiting
from motioncore.blender.rigs.rig import Rig, Written, write_over
from motioncore.blender.rigs.scene.clear_poses import cleared
from motioncore.blender.rigs.scene.cues import Cue, Move, Setup
from motioncore.blender.rigs.scene.grasps import Taking
from motioncore.blender.rigs.scene.kept_poses import KeptPose
from motioncore.blender.rigs.scene.objects import obstacles_of
from motioncore.blender.rigs.scene.own_actions import own_motion
from motioncore.blender.rigs.scene.reaches import (
    animation_from,
    playing_action,
    posture_or_idle,
    with_start_named,
)
from motioncore.blender.rigs.scene.staging import Staging
from motioncore.body.motion import Motion, repeat_frame, with_frames
from motioncore.body.reach import Reach
from motioncore.errors import MotioncoreError
from motioncore.mom.faults import Why
from motioncore.mom.report import Result, faults_of, labelled
from motioncore.planning.actions import Step, goals_of, hands_of, join
from motioncore.planning.actor import Actor, predictor_of, walker_of
from motioncore.planning.adapt import adapt
from motioncore.planning.grasping.carrying import closed_on
from motioncore.planning.grasping.grip import Grip, Hold
from motioncore.planning.grasping.picks import grips_for, postures_for
from motioncore.planning.poses import Pose
from motioncore.reference.fingers import with_hands_at_ease
from motioncore.skeleton.timing import frames_of_motion
from motioncore.takes.layering import layered
from motioncore.takes.take import Take
from motioncore.takes.transfer import transfer

#: The custom property that marks an action as generated, wholly or in part.
SYNTHETIC = "motioncore_synthetic"


class Sketch(NamedTuple):
    """The postures of a grasp, without the movement between them."""

    taking: Motion
    putting: Motion | None
    hold: Hold


class Shot(Staging):
    """A rig ready to reach from a frame. Keep it while only the targets move.

    Attributes:
        start: The first posture.
    """

    def __init__(self, rig: Rig, setup: Setup, frame: int, hand: str = HAND.default) -> None:
        """`hand` is the one for which a source with its own start is laid out."""
        super().__init__(rig, setup, frame)
        with self._at_the_start():
            self._takes: dict[str, Any] = {name: own_motion(rig, own) for name, own in setup.actions.items()}
            self.start = posture_or_idle(rig, self._takes.get("idle"))
            self._obstacles = obstacles_of(setup.obstacles, rig)
        free, recent = setup.feet == "free", frames_of_motion(self.start.frame_time)
        playing = animation_from(rig, frame, setup.over) if setup.over and not free else None
        past = animation_from(rig, frame - recent, recent * self.start.frame_time) if free else None
        past = past and with_frames(
            self.start, past.rotations, past.translations
        )  # on the body with the skin
        self._playing = playing and Take(playing)
        source, self._clip = setup.source, None
        if setup.own_start and isinstance(source, Reach):
            whole = Reach(source.motion, (0, len(source.motion) - 1), source.hand, setup.effector)
            moved = transfer(
                whole, with_hands_at_ease(self.start), hand=hand, frame_time=self.start.frame_time
            )
            source = self._clip = cleared(moved)
            self.start = repeat_frame(source.motion, 1)
        self._source, action = source, playing_action(rig)
        is_users = action and SYNTHETIC not in action  # and not an earlier beat's
        self._posed_by = action.name if is_users and not self._clip else None
        self._actor = self._actor_from(past if past and not self._clip else self.start)
        self.seated = predictor_of(self._actor).performer.stance.seated

    def _at_the_start(self) -> AbstractContextManager[Any]:
        is_there = self.frame == bpy.context.scene.frame_current
        return nullcontext() if is_there else visiting(self.rig.armature, self.frame)

    def _actor_from(self, start: Motion) -> Actor:
        """From its last frame."""
        setup = self.setup
        return Actor(
            start,
            self._source,
            effector=setup.effector,
            look=setup.look,
            obstacles=self._obstacles,
            loads=setup.loads,
            mass=setup.mass,
            feet=setup.feet,
            frame=len(start) - 1,
            **setup.manner,
            **self._takes,
        )

    @classmethod
    def arriving(
        cls,
        rig: Rig,
        setup: Setup,
        cues: Sequence[Cue],
        hand: str = HAND.default,
        earliest: int | None = None,
    ) -> tuple["Shot", Cue]:
        """The shot that starts in time for its first cue, but not before the `earliest`; and that cue.

        The later cues count, since the stance for the first is chosen to suit them.
        """
        first = cues[0]
        assert first.arrive is not None
        beat, duration = first.beat, getattr(first.beat, "duration", None)
        guess = first.arrive - round((duration or 1.0) / rig.rest().frame_time)
        trial = cls(rig, setup, guess if earliest is None else max(guess, earliest), hand)
        frames = trial.perform([Cue(cue.beat) for cue in cues]).report.arrivals[0]
        start = first.arrive - frames
        if earliest is not None and start < earliest:
            start = earliest
        elif isinstance(beat, Move):
            first = Cue(replace(beat, duration=frames * trial.start.frame_time))
        return trial if start == trial.frame else cls(rig, setup, start, hand), first

    def as_duration(self, first: Cue) -> Cue:
        """With planted feet a first touch fills the time up to its frame, as it can over an animation too."""
        frames = 0 if first.arrive is None else first.arrive - self.frame
        if frames > 0 and isinstance(first.beat, Move) and self.setup.feet != "free":
            return Cue(replace(first.beat, duration=frames * self.start.frame_time))
        return first

    def perform(self, cues: Sequence[Cue], back: bool = False, poses: Sequence[KeptPose] = ()) -> Result:
        """As one action. It is an error if a frame, a pose, a seat, stairs or a hinge rule it out."""
        moves = [cue.beat for cue in cues if isinstance(cue.beat, Move) and cue == Cue(cue.beat)]
        if len(moves) == len(cues) and not poses:
            return self.solve(moves, back)
        if self._playing and (poses or any(cue.arrive is not None for cue in cues[1:])):
            raise MotioncoreError(
                "a reach over a moving animation keeps no poses, and no frames but the first arrival's; "
                "set its Feet to Free"
            )
        result = self._performed(cues, back)
        timed = self._timed(cues, result.report.arrivals)
        result = result if timed == list(cues) else self._performed(timed, back)
        if not poses or not result.report.reached:
            return result
        last = self.frame + len(result.motion) - 1
        for frame in (pose.frame for pose in poses if not self.frame < pose.frame <= last):
            raise MotioncoreError(
                f"the pose at frame {frame} lies outside frames {self.frame + 1} to {last}, in which its "
                "movement can be posed; give it another frame, or remove it"
            )
        return self._performed(timed, back, [pose.in_action(self.rig, self.frame) for pose in poses])

    def _timed(self, cues: Sequence[Cue], arrivals: Sequence[int]) -> list[Cue]:
        """Those that wait, or that meet a moving target, get their frames from how long they have taken."""
        timed, end, delay = list(cues), self.frame, 0
        for k, (cue, arrival) in enumerate(zip(cues, arrivals, strict=False)):
            wait = 0 if cue.start is None else max(cue.start - end, 0)
            delay = delay + wait if cue.arrive is None else 0
            if wait or (isinstance(cue.beat, Move) and self._is_moving(cue.beat)):
                timed[k] = cue._replace(arrive=self.frame + arrival + delay)
            end = self.frame + arrival + delay + self.held_for(cue)
        return timed

    def held_for(self, cue: Cue) -> int:
        return round(getattr(cue.beat, "hold", 0.0) / self.start.frame_time)

    def _performed(self, cues: Sequence[Cue], back: bool, poses: Sequence[Pose] = ()) -> Result:
        """What the user must change is an error, so that nothing is keyed."""
        with self._at_the_start():
            beats = list(self._beats(cues, self._obstacles))
        result, rate = self._actor.perform(beats, back=back, poses=poses), 1 / self.start.frame_time
        for fault in faults_of(result):
            if fault.why is Why.POSE:
                causes = "; ".join(dict.fromkeys(own.phrase() for own in faults_of(result)[1:]))
                raise MotioncoreError(
                    f"the pose at frame {self.frame + fault.frame} cannot be kept: {causes}"
                )
            if fault.why is Why.NO_ROOM_TO_OPEN:
                raise MotioncoreError(f"{fault.phrase()}; open it less, or move that")
            if fault.why in (Why.SEAT_TOO_HIGH, Why.SEAT_TOO_LOW, Why.STEEP):
                raise MotioncoreError(fault.phrase())
            if fault.why is Why.SHORT_OF_TIME:
                raise MotioncoreError(
                    f"it cannot arrive by frame {self.frame + round(float(fault.name) * rate)}; after what "
                    f"comes before, it gets there at about frame {self.frame + round(fault.amount * rate)}"
                )
        return with_start_named(result, self._posed_by, self.frame)

    def solve(self, moves: Sequence[Move], back: bool = False) -> Result:
        steps: list[Step] = []
        for move in moves:
            waits = bool(steps) and self._is_moving(move)
            steps.append(self._step(move, len(self._actor.perform(steps).motion) - 1 if waits else 0))
        if self._playing:

            def predict(start: Motion, own: Sequence[Step], returns: bool) -> Result:
                return self._actor_from(start.cut(0, 0)).perform(own, back=returns)

            result = layered(self._playing, 0, steps, back, self.setup.effector, predict, self._obstacles)
        else:
            adapted = self._adapted(steps[0]) if len(steps) == 1 and not back else None
            result = adapted or with_start_named(
                self._actor.perform(steps, back=back), self._posed_by, self.frame
            )
        return labelled(result, synthetic=True) if self.setup.synthetic else result

    def grips(self, taking: Taking) -> list[Grip]:
        """Whatever grip is kept with the thing."""
        grasp = replace(taking.grasp(self.rig, self._obstacles), grip=taking.grip, hand=taking.hand)
        return grips_for(walker_of(self._actor), grasp)

    def keep_grips(self, keeps: bool) -> None:
        """Whether the next solve has the last one's grips while they do: a drag is then quick and steady."""
        walker = walker_of(self._actor)
        walker.dragged = walker.dragged[1] if keeps and walker.dragged else {}, {}

    def sketch(self, taking: Taking) -> Sketch | None:
        """None without postures."""
        if (ends := postures_for(walker_of(self._actor), taking.grasp(self.rig, self._obstacles))) is None:
            return None
        taken, put = (key and closed_on(key.arrival.pose, ends.hold) for key in (ends.taking, ends.putting))
        assert taken is not None
        return Sketch(taken, put, ends.hold)

    def alternatives(self, move: Move) -> list[Result]:
        """One for each technique that the library knows for the move's lower target."""
        goals = goals_of(self._step(move, 0), self.setup.effector, move.duration or 1.0)
        goal = min(goals, key=lambda goal: goal.target[2])
        return self._actor.alternatives(goal.target, goal.hand)

    def write(self, result: Result, name: str, **options: Any) -> Written:
        """As `Rig.write`. Muscle activations become curves on custom properties of the armature."""
        armature = self.rig.armature
        if self._playing:
            beneath = Beneath(self._playing.motion.cut(0, len(result.motion) - 1))
            written = write_over(self.rig, result, name, self.frame, beneath, options.get("tolerance", 0.0))
        else:
            written = self.rig.write(result, name, start=self.frame, **options)
        written.action[SYNTHETIC] = result.report.synthetic
        key_activations(written.action, armature, written.frames, result.activations)
        return written

    def _adapted(self, step: Step) -> Result | None:
        """Plain MoM on the source, where the step asks for nothing more."""
        clip = self._clip
        if (
            self.setup.manner
            or self.setup.feet == "free"
            or clip is None
            or hands_of(step) != [clip.hand]
            or any((self.setup.loads or {}).values())
        ):
            return None
        own_pace = step.duration is None or abs(step.duration - clip.motion.duration) < 1e-6
        if step.method != "mom" or step.target_times is not None or not own_pace:
            return None
        (goal,) = goals_of(step, clip.effector, 0.0)
        result = adapt(
            clip,
            goal.target,
            orientation=goal.orientation,
            obstacles=self._obstacles,
        )
        return join([(result, step.hold)], None)
