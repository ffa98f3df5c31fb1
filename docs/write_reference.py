"""Writes docs/reference.md from the docstrings of the public names. Run: make reference

It reads the source and imports nothing, so it needs neither Blender nor built kernels.
"""

import ast
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "reference.md"
#: Each public package, with the page that shows it in use.
PACKAGES = {
    "motioncore": "programmer.md",
    "motioncore.blender": "programmer.md",
    "motioncore.ergonomics": "ergonomist.md",
    "motioncore.batch": "studio.md",
    "motioncore.formats": "formats.md",
    "motioncore.trajectories": "models.md",
    "motioncore.arm": "models.md",
}
HEAD = """\
<!-- Written by `make reference` from the docstrings. Change those, and not this page. -->
# Python reference

These are all the public names. Anything else, and any name that begins with an underscore, may change.
Lengths are metres, angles radians and times seconds, and Z is up. A shape such as (frames, 3) is that of a
NumPy array, and a default of `...` is an empty or plain one of its kind. The [glossary](glossary.md) explains
the words, and [Method](method.md) the numbered equations.
"""
SECTIONS = {"Args:": "Argument", "Attributes:": "Attribute", "Raises:": "Raises"}
#: A class whose docstring says this is made by motioncore, so its constructor is not shown.
HANDED_OUT = re.compile(r"Get (one|them) from|What `[\w.]+` returns")
WIDTH = 100  # of a signature


@cache
def source_of(module: str) -> tuple[list[ast.stmt], list[str]]:
    path = ROOT.joinpath(*module.split("."))
    text = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_text(encoding="utf-8")
    return ast.parse(text).body, text.splitlines()


def find(module: str, name: str) -> tuple[str, ast.stmt] | None:
    """The module that defines a name, and its definition, by following the imports."""
    statements = [
        inner
        for node in source_of(module)[0]
        for inner in (node.body if isinstance(node, ast.If) else [node])
    ]
    for node in reversed(statements):  # the last of several overloads has the docstring
        match node:
            case ast.ClassDef(name=own) | ast.FunctionDef(name=own) | ast.Assign([ast.Name(own)]) if (
                own == name
            ):
                return module, node
            case ast.ImportFrom(home, names) if home and home.startswith("motioncore"):
                if any(each.name == name for each in names):
                    return find(home, name)
    return None


def members(module: str, kind: ast.ClassDef) -> Iterator[ast.stmt]:
    """Those of its bases in this project, and then its own."""
    for base in kind.bases:
        if (found := find(module, ast.unparse(base))) and isinstance(found[1], ast.ClassDef):
            yield from members(found[0], found[1])
    yield from kind.body


def parameters(function: ast.FunctionDef) -> list[str]:
    own = function.args
    pairs = [*zip(own.args, [None] * (len(own.args) - len(own.defaults)) + own.defaults, strict=True)]
    starred = [f"*{own.vararg.arg}"] if own.vararg else ["*"] * bool(own.kwonlyargs)
    return [
        *(with_default(each.arg, value) for each, value in pairs if each.arg not in ("self", "cls")),
        *starred,
        *(with_default(each.arg, value) for each, value in zip(own.kwonlyargs, own.kw_defaults, strict=True)),
        *([f"**{own.kwarg.arg}"] if own.kwarg else []),
    ]


def with_default(name: str, value: ast.expr | None) -> str:
    if isinstance(value, ast.Call) and ast.unparse(value.func) == "field":
        value = next((each.value for each in value.keywords if each.arg == "default"), ast.Name("..."))
    if isinstance(value, ast.Attribute) and value.attr == "default":
        value = default_of(ast.unparse(value.value))
    return name if value is None else f"{name}={ast.unparse(value)}".replace("'", '"')


def default_of(option: str) -> ast.expr:
    for node in source_of("motioncore._options")[0]:
        match node:
            case ast.Assign([ast.Name(own)]) | ast.AnnAssign(ast.Name(own)) if own == option:
                return node.value.args[1]
    raise ValueError(f"{option} is not an option")


def constructor(body: list[ast.stmt]) -> list[str]:
    """The parameters of `__init__`, or else a dataclass's fields."""
    for node in reversed(body):
        if isinstance(node, ast.FunctionDef) and node.name == "__init__":
            return parameters(node)
    fields = [
        node for node in body if isinstance(node, ast.AnnAssign) and "init=False" not in ast.unparse(node)
    ]
    named = [(ast.unparse(node.target), node.value) for node in fields]
    return [
        "*" if name == "_" else with_default(name, value)
        for name, value in named
        if not re.match(r"_\w", name)
    ]


def spelled_out(module: str, part: str) -> str:
    """A parameter whose default is a named number, with that number."""
    name, _, default = part.partition("=")
    match default.isidentifier() and find(module, default):
        case (_, ast.Assign(value=ast.Constant(int() | float() as number))):
            return f"{name}={number}"
    return part


def signature(module: str, name: str, parts: list[str]) -> str:
    lines = [f"{name}("]
    for part in (spelled_out(module, each) for each in parts):
        if len(lines[-1]) + len(part) > WIDTH:
            lines.append("    ")
        lines[-1] += f"{part}, "
    # Not marked as Python, or ruff would format the page.
    return "```text\n" + "\n".join(line.rstrip() for line in lines).rstrip(", *") + ")\n```"


def prose(docstring: str) -> Iterator[str]:
    """Its paragraphs, with a table for each section."""
    for paragraph in docstring.split("\n\n"):
        title, _, rest = paragraph.partition("\n")
        if title not in SECTIONS:
            yield paragraph
            continue
        rows = [f"| {SECTIONS[title]} | Meaning |", "|---|---|"]
        for entry in re.split(r"\n(?= {4}\S)", rest):
            names, _, meaning = " ".join(entry.split()).replace("|", r"\|").partition(": ")
            rows.append(f"| {', '.join(f'`{name}`' for name in names.split(', '))} | {meaning} |")
        yield "\n".join(rows)


def docstring_of(name: str, node: ast.ClassDef | ast.FunctionDef) -> str:
    if not (docstring := ast.get_docstring(node)):
        raise ValueError(f"{name} is public, and has no docstring")
    return docstring


def class_entry(module: str, kind: ast.ClassDef) -> Iterator[str]:
    docstring, body = docstring_of(kind.name, kind), list(members(module, kind))
    if not HANDED_OUT.search(docstring) and (parts := constructor(body)):
        by_name = any("kw_only=True" in ast.unparse(each) for each in kind.decorator_list)
        yield signature(module, kind.name, ["*"] * by_name + parts)
    yield from prose(docstring)
    functions = {node.name: node for node in body if isinstance(node, ast.FunctionDef)}
    if "__init__" in functions and (more := ast.get_docstring(functions["__init__"])):
        yield from prose(more)
    for name, function in functions.items():
        if not name.startswith("_"):
            is_value = any("property" in ast.unparse(each) for each in function.decorator_list)
            call = "" if is_value else f"({', '.join(parameters(function))})"
            first, *rest = prose(docstring_of(f"{kind.name}.{name}", function))
            yield from (f"`{kind.name}.{name}{call}`<br>\n{first}", *rest)


def entry(name: str, module: str, node: ast.stmt) -> Iterator[str]:
    if isinstance(node, ast.ClassDef):
        yield from class_entry(module, node)
    elif isinstance(node, ast.FunctionDef):
        yield signature(module, name, parameters(node))
        yield from prose(docstring_of(name, node))
    elif comment := re.search(
        r"(^#: .*\n)+\Z", "\n".join([*source_of(module)[1][: node.lineno - 1], ""]), re.M
    ):
        yield comment[0].replace("#: ", "").strip()
    else:
        raise ValueError(f"{name} is public, and has no #: comment above it")


def public_names(package: str) -> list[str]:
    found = find(package, "__all__")
    assert found and isinstance(found[1], ast.Assign)
    return ast.literal_eval(found[1].value)


def reference() -> str:
    contents, blocks, seen = ["| Package | Names |", "|---|---|"], [], []
    for package, guide in PACKAGES.items():
        about = ast.get_docstring(ast.Module(source_of(package)[0], []))
        blocks += [f"## {package}", f"{about}\n[{guide}]({guide}) shows it in use."]
        links = []
        for name in public_names(package):
            found = find(package, name)
            assert found, f"{package} does not define {name}"
            if found in seen:
                continue
            seen.append(found)
            title = f"{package}.{name}"
            links.append(f"[{name}](#{title.replace('.', '').lower()}{'-1' * _follows_twin(package, name)})")
            blocks += [f"### {title}", *entry(name, *found)]
        contents.append(f"| `{package}` | {', '.join(links)} |")
    return "\n\n".join([HEAD.strip(), "\n".join(contents), *blocks]) + "\n"


def _follows_twin(package: str, name: str) -> bool:
    """Anchors ignore letter case, so that of `fit` is numbered after that of `Fit`."""
    names = public_names(package)
    return name.lower() in map(str.lower, names[: names.index(name)])


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
