import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from tests.addon.wheels import ROOT, build_zip

bpy = pytest.importorskip("bpy")

SITE = Path(np.__file__).parents[1]
#: What pip installs with bpy.
BLENDERS_OWN = (
    *("bpy", "numpy", "numpy.libs", "requests", "urllib3", "idna", "certifi", "charset_normalizer"),
    *("zstandard", "attr", "attrs", "cattr", "cattrs", "typing_extensions.py"),
)


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return build_zip(tmp_path_factory.mktemp("zip"))


def test_the_zip_is_small_and_valid(archive):
    with zipfile.ZipFile(archive) as opened:
        wheels = [Path(name).name.partition("-")[0] for name in opened.namelist() if name.endswith(".whl")]
    assert wheels == ["motioncore", "trimesh"]
    assert archive.stat().st_size < 10e6
    checker = Path(bpy.utils.resource_path("LOCAL"), "scripts/addons_core/bl_pkg/cli/blender_ext.py")
    subprocess.run([sys.executable, checker, "validate", archive], check=True)


def test_it_installs_and_works_where_there_is_only_bpy(archive, tmp_path):
    site, user = tmp_path / "site", tmp_path / "user"
    site.mkdir()
    user.mkdir()
    for name in BLENDERS_OWN:
        if (SITE / name).exists():
            (site / name).symlink_to(SITE / name)
    done = subprocess.run(
        [sys.executable, "-S", "-P", Path(__file__).with_name("first_use.py"), archive, tmp_path],
        env=os.environ | {"PYTHONPATH": str(site), "BLENDER_USER_RESOURCES": str(user)},
        capture_output=True,
        text=True,
        timeout=600,
        check=False,
    )
    assert "Traceback" not in done.stdout + done.stderr
    assert done.returncode == 0 or bpy.app.version < (4, 3)  # that bpy crashes at exit with any add-on on
    facts = json.loads(done.stdout.partition("FACTS")[2].splitlines()[0])
    assert facts["absent"] == ["motioncore", "trimesh", "scipy", "PIL", "msgspec"]
    assert Path(facts["home"]).is_relative_to(user)
    assert not facts["left"]
    assert (tmp_path / "study.csv").exists()
    assert (tmp_path / "job.toml").exists()


def test_the_build_refuses_another_file(tmp_path):
    command = [sys.executable, ROOT / "blender_addon/build_zip.py", "--wheel", __file__, "--out", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (1, f"{__file__} is not an abi3 wheel of motioncore\n")
