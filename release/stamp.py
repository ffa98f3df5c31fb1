"""Gives a wheel a version of its own, such as 0.3.0+b3f9a1c2e. Run: python -m release.stamp WHEEL FOLDER

Blender and pip keep the wheel that they have when they are given another of the same version.
"""

import base64
import hashlib
import re
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ADDON = ROOT / "blender_addon"

_PACKAGE = "motioncore/__init__.py"
_DIGITS = 8


def stamp(wheel: Path, folder: Path) -> Path:
    """Writes the copy. Its version names its contents and the add-on's, so stamping again changes nothing."""
    name, old, tags = wheel.name.split("-", 2)
    release = old.partition("+")[0]
    with zipfile.ZipFile(wheel) as opened:
        files = {entry: opened.read(entry) for entry in opened.namelist() if not entry.endswith("/")}
    del files[f"{name}-{old}.dist-info/RECORD"]
    files = _with_version(files, old, release)
    sources = {path.relative_to(ROOT).as_posix(): path.read_bytes() for path in addon_files()}
    # The letter keeps a digest that has only digits from being read as a number, and losing its zeros.
    version = f"{release}+b{hashlib.sha256(_record(files | sources)).hexdigest()[:_DIGITS]}"
    files, record = _with_version(files, release, version), f"{name}-{version}.dist-info/RECORD"
    files[record] = _record(files) + f"{record},,\n".encode()
    return publish(files, folder / f"{name}-{version}-{tags}")


def addon_files() -> list[Path]:
    sources = [path for path in sorted(ADDON.rglob("*.py")) if path.name != "build_zip.py"]
    return [ADDON / "blender_manifest.toml", ADDON / "LICENSE", *sources]


def publish(files: dict[str, bytes], path: Path) -> Path:
    """Writes an archive, which takes the place of earlier builds of its release for its platform."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".part")
    with zipfile.ZipFile(draft, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)  # without a date: the same build gives the same bytes
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    draft.replace(path)
    for other in path.parent.glob(re.sub(r"\+b\w+", "+b" + "[0-9a-f]" * _DIGITS, path.name)):
        if other != path:
            other.unlink()
    return path


def _with_version(files: dict[str, bytes], old: str, new: str) -> dict[str, bytes]:
    before, after = f"motioncore-{old}.dist-info/", f"motioncore-{new}.dist-info/"
    files = {name.replace(before, after): data for name, data in files.items()}
    for name, line in ((_PACKAGE, '__version__ = "{}"'), (f"{after}METADATA", "\nVersion: {}")):
        if line.format(old).encode() not in files.get(name, b""):
            sys.exit(f"the wheel's {name} does not have the version {old}")
        files[name] = files[name].replace(line.format(old).encode(), line.format(new).encode(), 1)
    return files


def _record(files: dict[str, bytes]) -> bytes:
    """A wheel's list of its files."""
    lines = []
    for name, data in sorted(files.items()):
        digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
        lines.append(f"{name},sha256={digest},{len(data)}\n")
    return "".join(lines).encode()


if __name__ == "__main__":
    print(stamp(*map(Path, sys.argv[1:])))
