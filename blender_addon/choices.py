"""From the scene's settings, and an operator's properties over them, to motioncore's arguments."""

import math
from pathlib import Path
from typing import Any

import bpy

import motioncore as mc
from motioncore._options import PACE
from motioncore.blender import Rig
from motioncore.blender.rigs.scene.cues import Cue, Going, Move, Setup, Using
from motioncore.blender.rigs.scene.grasps import Taking, scenery_for
from motioncore.blender.rigs.scene.objects import is_worn, matrix_of, the_set
from motioncore.blender.rigs.scene.openings import Opening, contents_of
from motioncore.blender.rigs.scene.shots import SYNTHETIC, Shot
from motioncore.blender.rigs.scene.take_edits import Handle, TakeEdit
from motioncore.blender.rigs.scene.things import family_of
from motioncore.body.grabs import sides_of
from motioncore.body.roles import SIDES

from .recipes import opened_in
from .settings import LONGEST_MOVE, feet_of, require_readable, upright_of

# An operator cannot point to data, so it names it.
_NAMED = {
    "armature": "objects",
    "target": "objects",
    "left_target": "objects",
    "stand": "objects",
    "source_armature": "objects",
    "source_action": "actions",
    "gait": "actions",
    "idle": "actions",
    "obstacles": "collections",
    "thing": "objects",
    "place": "objects",
    "goal": "objects",
    "axis": "objects",
}


def file_path(text: str, what: str, suffix: str = "") -> Path:
    """A suffix is added if it is missing: the file browser may offer the .blend's own name."""
    if not text:
        raise mc.MotioncoreError(f"choose {what}")
    if text.startswith("//") and not bpy.data.filepath:
        raise mc.MotioncoreError(f"{text} is relative to the .blend file, which has not been saved")
    return Path(bpy.path.ensure_ext(bpy.path.abspath(text), suffix))


class Choices:
    """Reads as the settings do, but a property that the operator was given comes first."""

    def __init__(self, context: Any, operator: Any = None, beat: Any = None) -> None:
        """A `beat` of the shot stands in for the settings that it has."""
        self._context, self._settings, self._beat = context, context.scene.motioncore, beat
        self._given = operator and operator.properties
        require_readable(self._settings)

    def __getattr__(self, name: str) -> Any:
        given = self._given
        if self._beat is not None and name in self._beat.bl_rna.properties:
            return getattr(self._beat, name)
        if given is None or name not in given.bl_rna.properties or not given.is_property_set(name):
            return feet_of(self._settings, self.source) if name == "feet" else getattr(self._settings, name)
        value = getattr(given, name)
        if name not in _NAMED:
            return value
        if value and value not in getattr(bpy.data, _NAMED[name]):
            raise mc.MotioncoreError(f"{name} is {value!r}, and none of the {_NAMED[name]} has that name")
        return getattr(bpy.data, _NAMED[name]).get(value)

    def is_property_set(self, name: str) -> bool:
        owners = (self._given, self._settings) if self._beat is None else (self._beat,)
        return any(own and name in own.bl_rna.properties and own.is_property_set(name) for own in owners)

    def character(self) -> Any:
        """The chosen armature, or else the active one, or else the scene's only one."""
        armature, active = self.armature, self._context.view_layer.objects.active
        if armature is None and active and active.type == "ARMATURE":
            return active
        if armature is None:
            own = [
                each for each in self._context.scene.objects if each.type == "ARMATURE" and each.visible_get()
            ]
            armature = own[0] if len(own) == 1 else None
        if armature is None:
            raise mc.MotioncoreError("choose a character, or add a mannequin")
        if self._context.scene not in armature.users_scene:
            raise mc.MotioncoreError(f"the character {armature.name!r} is not in this scene; choose another")
        return armature

    def steps(self) -> list[Any]:
        return [self, *self.later_steps]

    def moves(self) -> list[Move]:
        return [self.move(index) for index in range(len(self.steps()))]

    def move(self, index: int) -> Move:
        step, from_library = self.steps()[index], self.source in ("BUNDLED", "LIBRARY")
        both = {"right": step.target, "left": step.left_target}
        targets = both if step.hand == "BOTH" else {step.hand.lower(): step.target}
        for hand, target in targets.items():
            if target is None:
                where = f" in step {index + 1}" if self.later_steps else ""
                raise mc.MotioncoreError(f"choose a target for the {hand} hand{where}")
        return Move(
            targets=targets,
            via=[via.point for via in step.via if via.point and self.method == "MINJERK"],
            turned=step.match_rotation,
            follow=self.follow,
            hold=step.hold,
            duration=step.duration or None,
            technique=step.technique if from_library and step.technique else None,
            clip=self.clip if from_library and self.clip else None,
            method=self.method.lower(),
            stand=step.stand if self.feet == "FREE" else None,
        )

    def taking(self) -> Taking:
        if self.thing is None:
            raise mc.MotioncoreError("choose the thing to take")
        if self.place == self.thing:
            raise mc.MotioncoreError(f"{self.thing.name!r} cannot be put on itself; choose another place")
        return Taking(
            thing=self.thing,
            place=self.place,
            hand=None if self.grasp_hand == "AUTO" else self.grasp_hand.lower(),
            grip=None if self.grip == "AUTO" else self.grip.lower(),
            turned=self.place_rotation,
            upright=upright_of(self),
            technique=self.technique or None,
            mass=self.thing_kg or None,
        )

    def opening(self) -> Opening:
        if self.thing is None:
            raise mc.MotioncoreError("choose the thing to open")
        return Opening(
            thing=opened_in(self),
            angle=self.angle,
            distance=self.distance,
            axis=self.axis,
            slides=self.slides,
            hand=self.grasp_hand.lower() if self.grasp_hand in ("LEFT", "RIGHT") else None,
        )

    def going(self) -> Going:
        if self.way == "STAND":
            return Going(place=None, way="stand", hold=self.hold)
        if self.goal is None:
            raise mc.MotioncoreError("choose an object to go to")
        return Going(place=self.goal, way=self.way.lower(), turned=self.face, hold=self.hold)

    def using(self, thing: Any) -> Using:
        if (to := self.use.lower()) in SIDES:
            return Using(thing=thing, to=to)
        offset = tuple(own / 100 for own in self.nudge)
        return Using(thing=thing, to=to, hold=self.stay, tilt=min(self.tilt, math.pi) or None, offset=offset)

    def errand_setup(self, rig: Rig, task: str) -> Setup:
        """For a Take, a Go, a Put or a Use."""
        place = (self.going().place or self.goal) if task == "GO" else self.place
        places = [matrix_of(place)[:3, 3]] if place and task not in ("USE", "OPEN") else []
        given = self.obstacles and [*self.obstacles.all_objects, *(family_of(place) if places else ())]
        things = [self.taking().thing] if task == "TAKE" else []
        if task == "OPEN":
            things = [self.opening().thing, *contents_of(self.opening().thing, rig.armature)]
        feet = "free" if task == "GO" else self.grasp_feet.lower()
        return Setup(
            source=self.own_library() if self.source == "LIBRARY" else None,
            look=self.look,
            obstacles=scenery_for(rig, things, places, given),
            mass=self.mass_kg,
            feet=feet,
            manner=self.manner(),
            actions=self.own_actions(feet),
        )

    def errand_shot(self, task: str = "TAKE") -> Shot:
        """No preview may be on the armature: its pose is read."""
        rig = Rig(self.character())
        return Shot(rig, self.errand_setup(rig, task), self.start_frame())

    def start_frame(self) -> int:
        """The one that is chosen, or else the current one."""
        now = self.preview_frame if self.previewing else self._context.scene.frame_current
        return int(now if self.timing == "CURRENT" else self.frame)

    def hands(self) -> list[str]:
        """Those of the first step."""
        return ["right", "left"] if self.hand == "BOTH" else [self.hand.lower()]

    def frames(self) -> tuple[int, int] | None:
        return (self.first_frame, self.last_frame) if self.use_frames else None

    def own_library(self) -> mc.Library:
        folder = file_path(self.library, "your library's folder")
        if not (folder / "index.json").is_file():
            raise mc.MotioncoreError(f"{folder} holds no library; start one with Add to Library")
        return mc.Library(folder)

    def source_reach(self) -> mc.Reach:
        """The reach in the source file or action."""
        if self.source == "FILE":
            return mc.load(file_path(self.file, "a motion file")).reach(self.frames())
        if self.source != "ACTION":
            raise mc.MotioncoreError("choose a file or an action as the source")
        if self.source_armature is None:
            raise mc.MotioncoreError("choose the armature that acts the reach")
        take = Rig(self.source_armature).motion(self.source_action, self.frames())
        return take.reach((0, len(take) - 1) if self.use_frames else None)

    def played_action(self) -> Any:
        """The source's action, if it has one."""
        if self.source != "ACTION" or self.source_armature is None:
            return None
        return self.source_action or getattr(self.source_armature.animation_data, "action", None)

    def is_source_synthetic(self) -> bool:
        action = self.played_action()
        return bool(action and action.get(SYNTHETIC))

    def obstacle_objects(self) -> list[Any]:
        """Without the targets, which are there to be touched."""
        targets = {target for step in self.steps() for target in (step.target, step.left_target, step.stand)}
        return [each for each in self._scenery() if each not in targets]

    def _scenery(self) -> list[Any]:
        return list(self.obstacles.all_objects) if self.obstacles else the_set() if self.avoid_set else []

    def _take_obstacles(self, actor: Any) -> list[Any]:
        """Without the handles, what is taken at them, and the body that acts the take."""
        handles = self.handles()
        own = {each.thing for each in handles}.union(
            *(family_of(each.taken) for each in handles if each.taken)
        )
        return [each for each in self._scenery() if each not in own and not is_worn(each, actor)]

    def selected_targets(self) -> list[Any]:
        """The selected objects but the character and its skin; if there is none, the steps' targets."""
        armature = self.character()
        own = {armature, *armature.children_recursive}
        selected = [each for each in self._context.view_layer.objects.selected if each and each not in own]
        targets = selected or [step.target for step in self.steps() if step.target]
        if not targets:
            raise mc.MotioncoreError("select the objects to reach for")
        return list(dict.fromkeys(targets))

    def setup(self) -> Setup:
        source: mc.Library | mc.Reach | None = None
        if self.source != "BUNDLED":
            source = self.own_library() if self.source == "LIBRARY" else self.source_reach()
        return Setup(
            source=source,
            synthetic=self.is_source_synthetic(),
            own_start=self.own_start,
            effector=self.effector.lower(),
            look=self.look,
            obstacles=self.obstacle_objects(),
            loads=dict.fromkeys(self.hands(), self.load_kg / len(self.hands())),
            mass=self.mass_kg,
            over=self._longest() if self.output == "NLA" else 0.0,
            feet=self.feet.lower(),
            manner=self.manner(),
            actions=self.own_actions(self.feet.lower()),
        )

    def manner(self) -> dict[str, Any]:
        """The pace and the like, where they are not the usual."""
        given = {
            "pace": round(self.pace, 4) if self.pace != PACE.default else None,
            "squat": round(self.squat, 4) if self.use_squat else None,
            "avoid": sorted(name.lower() for name in self.avoid) or None,
            "seed": self.person_seed or None,
        }
        return {name: value for name, value in given.items() if value is not None}

    def own_actions(self, feet: str) -> dict[str, Any]:
        """Any that are chosen as the gait and the idle."""
        chosen = {"gait": self.gait if feet == "free" else None, "idle": self.idle}
        return {name: action for name, action in chosen.items() if action}

    def _longest(self) -> float:
        """Seconds that the steps and a return may take."""
        return float(sum((step.duration or LONGEST_MOVE) + step.hold for step in self.steps())) + LONGEST_MOVE

    def take_edit(self) -> TakeEdit:
        """No preview may be on the armature: its action is read."""
        character = self.character()
        if self.take_source == "FILE":
            read = mc.load(file_path(self.take_file, "the take's file"))
            return TakeEdit(Rig(character), read, self.take_start, obstacles=self._take_obstacles(character))
        actor = character if self.take_source == "OWN" else self.take_armature
        if actor is None:
            raise mc.MotioncoreError("choose the armature that acts the take")
        action = self.take_action or getattr(actor.animation_data, "action", None)
        if action is None and actor == character:
            raise mc.MotioncoreError(
                f"{actor.name!r} has no active action; choose one, or a take from elsewhere"
            )
        take = action if actor == character else Rig(actor).motion(action)
        synthetic = bool(action and action.get(SYNTHETIC))
        return TakeEdit(Rig(character), take, self.take_start, synthetic, self._take_obstacles(actor))

    def handles(self) -> list[Handle]:
        """Those whose objects are still in the scene."""
        kept = [grab for grab in self.grabs if grab.handle and self._context.scene in grab.handle.users_scene]
        return [Handle(grab.frame, grab.hands.lower(), grab.handle, grab.thing) for grab in kept]

    def handle_moves(self) -> list[Move]:
        return [Move(targets=dict.fromkeys(sides_of(each.hands), each.thing)) for each in self.handles()]

    def shot(self) -> tuple[Shot, list[Move]]:
        """No preview may be on the armature: its pose is read."""
        rig, moves, hand = Rig(self.character()), self.moves(), self.hands()[0]
        if self.timing == "ARRIVE":
            cues = [Cue(moves[0], arrive=self.frame), *map(Cue, moves[1:])]
            shot, first = Shot.arriving(rig, self.setup(), cues, hand)
            assert isinstance(first.beat, Move)
            return shot, [first.beat, *moves[1:]]
        return Shot(rig, self.setup(), self.start_frame(), hand), moves
