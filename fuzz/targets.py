"""What to feed each parser, and what must hold for whatever it accepts. Anything else raised is a finding."""

import json
import math
import zipfile
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np

import motioncore as mc
from fuzz.seeds import BOX, JOB, SHOT
from motioncore import _limits
from motioncore._kernels import decimals
from motioncore.batch.job import Job
from motioncore.body.motion import repeat_frame
from motioncore.cli.shot_file import ShotFile
from motioncore.ergonomics import Study
from motioncore.ergonomics.study.snapshot import save_snapshot
from motioncore.ergonomics.study.study_file import tables
from motioncore.formats import amc_reader, skm_reader, write_bvh  # noqa: F401 (now, to be instrumented)
from motioncore.formats.bvh_reader import read_bvh
from motioncore.formats.gltf_documents import VRM_BONES, humanoid_bones, read_document
from motioncore.formats.kinds import require_kind
from motioncore.formats.linked_files import is_file, linked_files
from motioncore.formats.mesh_reader import read_mesh
from motioncore.formats.tables import read_track
from motioncore.formats.workbooks import write_workbook
from motioncore.planning.repertoire import clip_space
from motioncore.reference.idle import starting_in
from motioncore.reference.own_gait import gait_in
from tests.formats import keypoints, laboratories, samples
from tests.formats.test_step import INCHES, wedge

EXAMPLES = Path(__file__).parents[1] / "examples"
DIVIDER = b"\n=====\n"  # between a skeleton and its motion
SHEET = "xl/worksheets/sheet1.xml"
TRACK = "".join(f"{k / 100},{k * k},{3 - k}.5,1e{k % 3}\n" for k in range(9))
_limits.PEOPLE = _limits.TARGETS = 500  # a study at the real limits would pass for a hang
_limits.TAKE_FRAMES = 500


def put(name, data):
    return samples.put(Path(name), data)


def finite(*arrays):
    assert all(np.isfinite(array).all() for array in arrays)


def motion(name, data):
    take = mc.load(put(name, data))
    finite(take.positions, take.angles, take.centre_of_mass, take.frame_time, take.body.stature)
    return take


def bvh(data):
    take = motion("a.bvh", data)
    try:
        written = read_bvh(write_bvh(take), "written").motion
    except mc.MotioncoreError as error:
        assert "not a finite number" in str(error)  # rounding may lift a number over the limit
    else:
        assert written.positions.shape == take.positions.shape


def pair(skeleton, take):
    def read(data):
        first, _, second = data.partition(DIVIDER)
        motion(skeleton, first) if not second else (put(skeleton, first), motion(take, second))

    return read


def markers(data):
    with suppress(mc.MotioncoreError):
        motion("a.trc", data)
    motion("a.c3d", data)


def marker_files():
    names, points = laboratories.markers(mc.figure(), laboratories.NAMES["CAST"])
    forms = ({}, {"processor": "dec", "analog": 2}, {"processor": "mips", "scale": 0.1})
    swaying = points + 0.01 * np.sin(np.arange(9))[:, None, None]
    files = [laboratories.c3d(names, 1000 * swaying, rate=8, **form) for form in forms]
    return [keypoints.trc(*keypoints.of(mc.figure())), keypoints.trc(names, swaying, 8), *files]


def numbers(data):
    """The kernel against float(). It may decline a row, but never read another value."""
    text = data.decode(errors="ignore")
    for width in (1, 3):
        block = decimals.read_block(text, 0, width, 1000, 1e300)
        rows = [row.split() for row in text.split("\n") if row.strip()]
        if block is not None:
            truth = [[float(word.replace(",", ".")) for word in row] for row in rows]
            np.testing.assert_allclose(block, np.reshape(truth, (-1, width)), rtol=5e-16)
        out = np.empty((1, width))
        if not decimals.read_rows([text], 1e300, out):
            np.testing.assert_allclose(out[0], [float(w.replace(",", ".")) for w in text.split()], rtol=5e-16)


def table(data):
    path = put("a.csv", data)
    for options in ({}, {"rate": 100, "columns": ["x", 2]}):
        with suppress(mc.MotioncoreError):
            track = read_track(path, **options)
            finite(track.times, track.points)
            assert len(track.times) == len(track.points) and (np.diff(track.times) > 0).all()
    for kinds, required in ((tables.PEOPLE, 2), (tables.TARGETS, 3)):
        with suppress(mc.MotioncoreError):
            for _, row in tables.read_records(path, kinds, required, "cm"):
                assert all(isinstance(value, str) or math.isfinite(value) for value in row.values())


def workbook(data):
    """The data is the sheet's XML, since hardly any change to an archive leaves it whole."""
    with zipfile.ZipFile("whole.xlsx") as old, zipfile.ZipFile("a.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, data if name == SHEET else old.read(name))
    for _, row in tables.read_records(Path("a.xlsx"), tables.TARGETS, 3, "cm"):
        assert all(isinstance(value, str) or math.isfinite(value) for value in row.values())


def stored(data):
    study = Study.load(put("study.json", data))
    finite(*(target.position for target in study.workstation.targets))
    save_snapshot(study, "again.json")
    assert Study.load("again.json").task == study.task


def vrm(data):
    bones = humanoid_bones(read_document(put("a.gltf", data)))
    assert len(set(mc.BoneMap(bones).bones.values())) == len(bones)


def toml(data):
    path = put("a.toml", data)
    with suppress(mc.MotioncoreError):
        hints = mc.BoneMap.load(path)
        hints.save("b.toml")
        assert mc.BoneMap.load("b.toml") == hints
        finite(mc.load("take.bvh", bone_map=hints).angles)
    with suppress(mc.MotioncoreError):
        study = Study.load(path)
        finite(*(target.position for target in study.workstation.targets))
        finite(*((person.stature, person.mass) for person in (*study.people, *study.population)))
        save_snapshot(study, "study.json")
        assert Study.load("study.json").task == study.task
    job = Job(path)
    for variant in islice(job.variants(), 3):
        finite(variant.target or 0, variant.stature or 0, variant.duration or 0)
        job.stamp(variant)


def index(data):
    library = mc.Library(put("library/index.json", data).parent)
    for clip in library.clips[:2]:
        finite(clip_space(library, clip.stance).features, library.reach(clip.name).target)


def mesh(data):
    for name in ("a.obj", "a.stl"):
        with suppress(mc.MotioncoreError):
            vertices, faces = read_mesh(put(name, data))
            finite(vertices[faces])


def shot(data):
    """All but the planning, which takes too long."""
    file = ShotFile(put("shot.toml", data))
    start, takes = file.posed(mc.figure()), file.takes()
    things, obstacles = file.props(space := file.space(start))
    finite(*(each.pose for each in things.values()), *(each.vertices for each in obstacles))
    assert file.beats(things, space) and len(list(file._poses(space))) == len(file.keys.poses)
    mc.Actor(start, obstacles=obstacles, **takes)


def idle(data):
    take = motion("a.bvh", data)
    with suppress(mc.MotioncoreError):
        gait_in(take)
    finite((start := starting_in(take, mc.figure())).positions)
    mc.Actor(start, idle=take)


def original(data):
    """An FBX's bytes are parsed by Blender."""
    from motioncore.blender.rigs.exports.originals import read_original  # bpy

    tree = read_original(put("a.gltf", data))
    finite(*tree.binds().values())


def originals():
    import bpy

    from motioncore.blender.rigs.exports.engines import as_text
    from tests.blender import scenes

    scene, armature = scenes.empty_scene(), bpy.data.objects.new("A", bpy.data.armatures.new("A"))
    scene.collection.objects.link(armature)
    with scenes.editing(armature) as bones:
        scenes.add_bone(bones, "b", (0, 0, 1), (0, 1, 1), scenes.add_bone(bones, "a", (0, 0, 0), (0, 0, 1)))
    scenes.add_skin(armature)
    bpy.ops.export_scene.gltf(filepath="seed.glb")
    return [as_text(Path("seed.glb").read_bytes())]


def links(data):
    put("a.mtl", data)
    for name in ("a.obj", "a.gltf", "a.fbx"):
        with suppress(mc.MotioncoreError):
            require_kind(put(name, data), "rig" if name != "a.obj" else "mesh")
        finite([path.stat().st_size for path in linked_files(Path(name)) if is_file(path)])


def step(data):
    vertices, faces = read_mesh(put("a.step", data))
    finite(vertices[faces])


def marker_map(data):
    finite(mc.load("markers.trc", bone_map=put("map.toml", data)).positions)


def seeds(name):
    """Puts the files that the seeds name in the working folder, and gives the seeds' text."""
    if name == "originals":
        return originals()
    put("markers.trc", keypoints.trc(*keypoints.of(mc.figure())))
    put("box.obj", BOX)
    put("idle.bvh", standing := write_bvh(repeat_frame(mc.figure(fingers=False), 4)))
    for path in EXAMPLES.glob("*.[co]*"):
        put(path.name, path.read_bytes())
    put("take.bvh", samples.bvh())
    clip = (bundled := mc.Library.bundled()).clips[0]
    put(f"library/{clip.file}", (bundled.folder / clip.file).read_bytes())
    listing = json.loads((bundled.folder / "index.json").read_text())
    listing["clips"][1:], listing["bodies"][clip.body]["channels"] = [], ""
    put("library/index.json", json.dumps(listing))
    nameless = [f"j{joint}" for joint in range(len(samples.NAMES))]
    sliding = dict.fromkeys(samples.NAMES, samples.MOVES + samples.TURNS)
    asf, amc, _ = samples.acclaim(frames=2)
    (sk, skm, _), uneven = samples.smartbody((0, 0.04)), samples.smartbody((0, 0.04, 0.2))[1]
    divider = DIVIDER.decode()
    facet = "facet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\n"
    write_workbook("whole.xlsx", {"a": (["name", "x (mm)", "y", "z"], [["bin", 1, 2.5, 3]])})
    save_snapshot(Study.load(EXAMPLES / "pallet_job.toml"), "study.json")
    nodes = [{"name": bone} for bone in VRM_BONES.values()]
    table = {node["name"]: {"node": number} for number, node in enumerate(nodes)}
    listed = [{"bone": bone, **entry} for bone, entry in table.items()]
    return {
        "workbooks": [zipfile.ZipFile("whole.xlsx").read(SHEET).decode()],
        "shots": [SHOT, SHOT.partition("[[obstacles]]")[0].replace("stature = 1.7", 'idle = "idle.bvh"')],
        "idles": [standing, samples.bvh(frames=12)],
        "links": [
            'mtllib a.mtl "b c.mtl"\nmap_Kd -s 1 1 1 ..\\maps\\a b.png\n',
            '{"buffers": [{"uri": "a%20b.bin"}], "images": [{"uri": "c/d.png"}, {"uri": "data:,"}]}',
            b'RelativeFilenameS\5\0\0\0a.pngFileName: "C:\\b.png"',
        ],
        "step": [wedge(), wedge(INCHES)],
        "marker_maps": ['version = 1\nup = "y"\n[bones]\npelvis = "LHip+RHip"\nright_wrist = "RWrist"\n'],
        "stored": [Path("study.json").read_text()],
        "vrm": [
            json.dumps({"nodes": nodes, "extensions": {name: {"humanoid": {"humanBones": bones}}}})
            for name, bones in (("VRMC_vrm", table), ("VRMC_vrm_animation", table), ("VRM", listed))
        ],
        "bvh": [samples.bvh(), samples.bvh(names=nameless, up="z", frames=1), samples.bvh(channels=sliding)],
        "acclaim": [asf, asf + divider + amc, f"{asf}{divider}:SAMPLES-PER-SECOND 60\n:RADIANS\n{amc}"],
        "smartbody": [sk, sk + divider + skm, f"set_scale 2\n{sk}{divider}{uneven}"],
        "markers": marker_files(),
        "numbers": [
            "1.5 -2,25e-3 +.5\n\n\t1 2. 3E+7",
            "0.000012345678901234567890123",
            "123456789012345678901",
        ],
        "tables": [
            TRACK,
            f"rate,100\ntime,x,y,z\n(s),mm,mm,mm\n{TRACK}",
            "t (ms);HandX;HandY;HandZ\n" + TRACK.replace(",", ";").replace(".", ","),
            "# t x y z\n" + TRACK.replace(",", " "),
            *(path.read_text() for path in EXAMPLES.glob("*.csv")),
        ],
        "toml": [
            JOB,
            'version = 1\nunits = 0.01\nup = "y"\n[bones]\npelvis = "Hips"\nright_wrist = "RightHand"\n',
            'version = 1\nlibrary = "library"\n'
            '[[variants]]\nclips = [{file = "take.bvh", frames = [0, 2], hand = "left"}]\n'
            'bodies = ["take.bvh"]\nstatures = {from = 1.5, to = 1.9, steps = 2}\n[run]\nretries = 1\n',
            'version = 1\nlibrary = "library"\nsizes.male = {stature = [1.7, 0.06], mass = [70, 9]}\n'
            "population = {count = 2, mobility = 0.9}\nenvelopes = {people = [], detail = 4}\n"
            'criteria.held_s = 60\ntargets = [{name = "a", position = [0, 0.4, 1]}]\n',
            *(path.read_text() for path in EXAMPLES.glob("*.toml")),
        ],
        "index": [json.dumps(listing)],
        "meshes": [
            "v 0 0 0\nv 1 0 0\nv 0 1 0 1\nv 1 1 0\nf 1/1 2//2 \\\n -1 3 # a\n",
            f"solid\n{facet}endsolid",
        ],
    }[name]


TARGETS = {
    "bvh": bvh,
    "acclaim": pair("a.asf", "a.amc"),
    "smartbody": pair("a.sk", "a.skm"),
    "markers": markers,
    "numbers": numbers,
    "tables": table,
    "workbooks": workbook,
    "stored": stored,
    "vrm": vrm,
    "toml": toml,
    "index": index,
    "meshes": mesh,
    "shots": shot,
    "idles": idle,
    "originals": original,
    "links": links,
    "step": step,
    "marker_maps": marker_map,
}
