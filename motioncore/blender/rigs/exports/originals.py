"""Puts an export into the tree of the file that its character came from.

An engine finds a track's bone by its path, and sets it on its parent. So a clip plays on another file only
if names, parents, axes and scales are that file's; and since importers drop the tracks that leave a bone
where it is, the pose without a clip must be that file's too. Blender keeps none of this for certain.
"""

import json
import re
import struct
import zlib
from collections import defaultdict
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from motioncore import _limits
from motioncore._arrays import LARGEST, Floats
from motioncore.blender.rigs.exports.fbx_trees import Fbx
from motioncore.errors import MotioncoreError, at, require_choice
from motioncore.formats.gltf_documents import read_document
from motioncore.formats.gltf_trees import Gltf
from motioncore.formats.kinds import require_kind
from motioncore.formats.node_trees import Node, NodeTree, inverse, scales_of
from motioncore.skeleton.vectors import nearest_rotation, rigid, unit

_PROPERTY, _VERSION = "motioncore_original", 1
_DAMAGE = (
    OSError,
    ValueError,
    ArithmeticError,
    MemoryError,  # Blender's parser believes the counts in an FBX
    RecursionError,
    LookupError,
    TypeError,
    AttributeError,
    AssertionError,
    struct.error,
    zlib.error,
)
_SAME_PLACE = 1e-3  # of the skeleton's size
_SAME_WAY = np.cos(np.radians(5))
_RATTLE = 2e-3  # by which rounding moves what hangs from the far tail of a bone
_MOST = 0.8  # of the bones
_NAME_BYTES = 63  # at which Blender cuts a name


def read_original(path: Path) -> NodeTree:
    require_choice(f"the suffix of {path}", path.suffix.lower(), (".glb", ".gltf", ".vrm", ".fbx"))
    require_kind(path, "rig")
    with at(path):
        megabytes = path.stat().st_size // _limits.MEGABYTE
        _limits.at_most(_limits.MOTION_BYTES // _limits.MEGABYTE, megabytes, "MB in an original")
        if tree := _tree_in(path):
            return tree
    raise MotioncoreError(
        f"cannot read the nodes of {path}; give a whole glTF or VRM, or a binary FBX from 2011 on"
    )


def _tree_in(path: Path) -> NodeTree | None:
    """None if it is damaged."""
    is_fbx = path.suffix.lower() == ".fbx"
    if not is_fbx:  # reading it makes inputs of its buffers
        nodes = read_document(path).get("nodes")
        _limits.at_most(_limits.NODES, len(nodes) if isinstance(nodes, list) else 0, "nodes")
    try:
        with np.errstate(all="raise", under="ignore"):
            tree = (Fbx(path) if is_fbx else Gltf.read(path)).tree(animated=False)
    except MotioncoreError:
        raise
    except _DAMAGE:
        return None
    _limits.at_most(_limits.NODES, len(tree.nodes), "nodes")
    for node in tree.nodes:
        line = list(islice(node.lineage(), _limits.JOINT_NESTING + 1))
        if len(set(line)) < len(line):  # a loop
            return None
        _limits.at_most(_limits.JOINT_NESTING, len(line), "nodes inside one another")
    matrices = [each for node in tree.nodes for each in (node.own, node.bind) if each is not None]
    is_sound = all(np.shape(each) == (4, 4) and np.abs(each).max() < LARGEST for each in matrices)
    return tree if is_sound and all(isinstance(node.name, str) for node in tree.nodes) else None


def remember_original(armatures: list[Any], path: Path) -> None:
    """In a custom property, so that a .blend has it without the file."""
    with suppress(MotioncoreError):  # an FBX in text is exported as Blender has it
        tree = read_original(path)
        numbers = {node: number for number, node in enumerate(tree.nodes)}
        rows = [
            vars(node) | {"parent": node.parent and numbers[node.parent], "key": None} for node in tree.nodes
        ]
        rows = [{name: value for name, value in row.items() if name != "change"} for row in rows]
        table = {"version": _VERSION, "space": tree.space, "nodes": rows}
        for armature in armatures:
            armature.data[_PROPERTY] = json.dumps(table, default=np.ndarray.tolist).encode()


def remembered_original(armature: Any) -> NodeTree | None:
    with suppress(*_DAMAGE):
        if (table := json.loads(armature.data[_PROPERTY]))["version"] == _VERSION:
            nodes = [Node(**row) for row in table["nodes"]]
            for node, row in zip(nodes, table["nodes"], strict=True):
                node.own, node.bind = np.array(node.own), row["bind"] and np.array(row["bind"])
                node.parent = None if row["parent"] is None else nodes[row["parent"]]
            return NodeTree(nodes, space=np.array(table["space"]))
    return None


def graft(tree: NodeTree, bones: list[Node], original: NodeTree) -> None:
    """Changes the export's `tree`, in which the character has these `bones`. In the world nothing changes.

    If the original is another character's, that is an error, and nothing is changed.
    """
    twins = _twins(bones, original.nodes, is_bone=True)
    if len(twins) < _MOST * len(bones):
        missing = next(bone.name for bone in bones if bone not in twins)
        raise MotioncoreError(f"it has {len(twins)} of the {len(bones)} bones, and none named {missing!r}")
    changes = _changes(tree, original, twins)
    holders = {n for bone in bones for n in bone.lineage() if not (n.is_bone or n.has_content)}
    others = [node for node in tree.nodes if node not in twins and node not in holders]
    riders = {node for node in others if twins.keys() & {*node.lineage()}}
    for clip in tree.clips[:1]:  # Blender's FBX misplaces what hangs from a bone, but for its keys
        for node in (node for node in riders & clip.tracks.keys() if not node.is_bone):
            node.own = clip.tracks[node][0]
    rests, played = tree.worlds(), []
    for clip in tree.clips:
        moving = {n for n in tree.nodes if (clip.moves(n, _RATTLE) if n in riders else clip.moves(n))}
        moving |= {node for node in others if node.parent in holders and moving & {*node.lineage()}}
        pinned = [n for n in (*twins, *others) if n.is_bone or (n in moving and not n.is_skin)]
        played.append((clip, tree.worlds(clip), pinned))
    places = _rehang(tree, original, twins, others, riders)
    for bone, twin in twins.items():
        bone.own, bone.change = twin.own, changes[bone]
        bone.bind = None if bone.bind is None else bone.bind @ bone.change
    found, laden = dict[Node, Floats](), {n for node in others if node.has_content for n in node.lineage()}
    for node in tree.downwards():
        parent = found[node.parent] if node.parent else np.eye(4)
        if node in places and node not in laden:  # such as a socket, which the import may have moved
            node.own = places[node].own
        elif node in riders and node.parent:
            node.own = inverse(node.parent.change) @ node.own
        elif node in rests and node not in twins:
            node.own = inverse(parent) @ rests[node]
        found[node] = parent @ node.own
    for clip, worlds, pinned in played:
        clip.tracks = {}
        tree.pin(clip, {node: worlds[node] @ node.change for node in pinned})


def _rehang(
    tree: NodeTree, original: NodeTree, twins: dict[Node, Node], others: list[Node], riders: set[Node]
) -> dict[Node, Node]:
    """Gives the tree the original's nodes, names and parents. Returns the twins that the `others` have there.

    What held the bones in Blender goes. The `riders` stay on their bones.
    """
    above = {node for twin in twins.values() for node in twin.lineage()}
    spare = [node for node in original.nodes if node not in above]
    places, kept = _twins(others, spare, is_bone=False), {*twins, *others}
    unread = [node for node in spare if node.is_bone and above & {*node.lineage()}]
    needed = {node for each in (*above, *unread, *places.values()) for node in each.lineage()}
    new = {n: Node(n.name, n.own, is_bone=n.is_bone) for n in original.nodes if n in needed}
    new |= {twin: node for node, twin in (twins | places).items()}
    for node in others:
        node.parent = next((n for n in node.lineage() if n is not node and n in kept), None)
    for twin, node in new.items():
        node.name = twin.name
        if node not in riders:
            node.parent = twin.parent and new[twin.parent]
    tree.nodes, tree.space = [*new.values(), *(node for node in others if node not in places)], original.space
    return places


def _twins(nodes: list[Node], originals: list[Node], is_bone: bool) -> dict[Node, Node]:
    """By name. Blender cuts a long one, and numbers one that is taken."""
    named = defaultdict(list)
    for node in sorted(originals, key=lambda node: (node.is_bone != is_bone, node.has_content == is_bone)):
        if is_bone or not node.is_bone:
            for name in {node.name, node.name.encode()[:_NAME_BYTES].decode(errors="ignore")}:
                named[name].append(node)
    twins: dict[Node, Node] = {}
    for pattern in ("^$", r"\.\d{3}$"):
        for node in (node for node in nodes if node not in twins):
            free = (twin for twin in named[re.sub(pattern, "", node.name)] if twin not in twins.values())
            if twin := next((twin for twin in free if is_bone or twin.has_content == node.has_content), None):
                twins[node] = twin
    return twins


def _changes(tree: NodeTree, original: NodeTree, twins: dict[Node, Node]) -> dict[Node, Floats]:
    """For each bone, from the export's axes and scale to the original's."""
    own, poses = tree.binds(), (original.binds(), original.worlds())
    ours = np.array([own[bone] for bone in twins])
    binds, worlds = (np.array([pose[twin] for twin in twins.values()]) for pose in poses)
    for theirs in (binds, worlds):  # the same pose somewhere else, whatever an importer did to the axes
        if (fit := _similarity(theirs[:, :3, 3], ours[:, :3, 3])) is not None:
            linear = (inverse(ours) @ fit @ theirs)[:, :3, :3]
            return dict(zip(twins, rigid(linear, np.zeros((len(twins), 3))), strict=True))
    # Another pose: then the axes must be the same already, and each bone lies where it did on its parent.
    numbers = {bone: number for number, bone in enumerate(twins)}
    pairs = np.array([(numbers[bone], numbers[bone.parent]) for bone in twins if bone.parent in numbers])
    children, parents = pairs.reshape(-1, 2).astype(int).T
    offsets = [(inverse(each[parents]) @ each[children])[:, :3, 3] for each in (ours, worlds)]
    offsets = [
        offset * scales_of(each[parents]) for offset, each in zip(offsets, (ours, worlds), strict=True)
    ]
    lengths = np.linalg.norm(offsets, axis=2)
    long = lengths.min(axis=0) > _SAME_PLACE * lengths.max(initial=0)
    if (
        not long.any()
        or np.mean((unit(offsets[0][long]) * unit(offsets[1][long])).sum(axis=1) > _SAME_WAY) < _MOST
    ):
        raise MotioncoreError("its bones have these names, but other places and axes")
    sizes = np.median(lengths[0, long] / lengths[1, long]) * scales_of(worlds) / scales_of(ours)
    return {bone: np.diag([*size, 1.0]) for bone, size in zip(twins, sizes, strict=True)}


def _similarity(start: Floats, end: Floats) -> Floats | None:
    """The turn, scale and shift that take the points there, if any does."""
    ours, theirs = start - start.mean(axis=0), end - end.mean(axis=0)
    if np.linalg.matrix_rank(ours, _SAME_PLACE * np.linalg.norm(ours)) < 2:
        return None
    linear = nearest_rotation(theirs.T @ ours) * np.linalg.norm(theirs) / np.linalg.norm(ours)
    if np.abs(ours @ linear.T - theirs).max() > _SAME_PLACE * np.ptp(end, axis=0).max():
        return None
    return rigid(linear, end.mean(axis=0) - linear @ start.mean(axis=0))
