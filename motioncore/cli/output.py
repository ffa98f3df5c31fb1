"""What commands print, and their exit statuses."""

import ctypes
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from motioncore.mom.report import Report

DONE, BAD_INPUT, NOT_REACHED = 0, 2, 3


def complain(message: str) -> None:
    print(f"motioncore: {message}", file=sys.stderr)


def print_json(facts: Mapping[str, Any]) -> None:
    print(json.dumps(facts, allow_nan=False, default=os.fspath))


def print_table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for head in heads:
        table.add_column(head, overflow="fold")
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))  # as Text, a name in brackets is no markup
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def finish(report: "Report", as_json: bool, **facts: Any) -> int:
    """Prints a result's report with further facts, of which `out` names the file. Returns the exit status."""
    if as_json:
        print_json(report.as_dict() | facts)
    else:
        print("\n".join([*report.sentences(), f"Wrote {facts['out']}"]))
    return DONE if report.reached else NOT_REACHED


@contextmanager
def progress_bar(label: str, shown: bool = True) -> Iterator[Callable[[int, int], None]]:
    """Yields a function of (done, total). The bar goes to standard error, and only to a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(
        console=console, transient=True, redirect_stdout=False, disable=not (shown and console.is_terminal)
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def hushed() -> Iterator[None]:
    """Discards standard output at the level of the process, where Blender and its add-ons chatter."""
    sys.stdout.flush()
    kept = os.dup(1)
    try:
        with Path(os.devnull).open("w") as sink, redirect_stdout(sink):
            os.dup2(sink.fileno(), 1)
            yield
    finally:
        if sys.platform != "win32":
            ctypes.CDLL(None).fflush(None)  # or C's buffer would be written out after all
        os.dup2(kept, 1)
        os.close(kept)
