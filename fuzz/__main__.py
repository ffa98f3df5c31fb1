"""Fuzzes one parser. Findings are kept in the output folder, and give the exit status 1."""

import argparse
import hashlib
import os
import random
import re
import sys
import time
import traceback
import warnings
from pathlib import Path

import atheris

WORD = re.compile(rb'"[^"\n]*"|[^\s,;=\[\]{}]+')
# fmt: off
ODD = [b"", b"0", b"-0", b"1", b"-1", b"2", b"90", b"180", b"1e-9", b"1e-300", b"5e-324", b"9e11", b"1e308",
       b"1000000000", b"9" * 30, b"nan", b"inf", b"true", b"null", b'""', b'"\\u0000"', b'"\\ud800"', b"[]",
       b"{}", b"[[0]]", b"1979-05-27", b'"..//"', b'"' + b"n" * 300 + b'"', "\N{SUPERSCRIPT TWO}".encode()]
# fmt: on


def mutate(data, most, seed):
    """Half of the changes keep the syntax, so that they get past the tokens: a whole word or line."""
    dice = random.Random(seed)
    words, rows = list(WORD.finditer(data)), data.split(b"\n")
    if not words or (choice := dice.random()) < 0.5:
        return atheris.Mutate(data, most)
    if choice < 0.85:
        old, new = dice.choice(words), dice.choice(ODD) if choice < 0.75 else dice.choice(words)[0]
        everywhere = dice.random() < 0.2
        return (data.replace(old[0], new) if everywhere else data[: old.start()] + new + data[old.end() :])[
            :most
        ]
    here, there = dice.randrange(len(rows)), dice.randrange(len(rows))
    rows[here : here + dice.randrange(3)] = rows[there : there + dice.randrange(6)]
    return b"\n".join(rows)[:most]


def main():
    with atheris.instrument_imports(include=["motioncore"], enable_loader_override=False):
        from fuzz import targets
    parser = argparse.ArgumentParser(prog="python -m fuzz", description=__doc__)
    parser.add_argument("target", choices=targets.TARGETS)
    parser.add_argument("--minutes", type=float, default=10, help="of processor time")
    parser.add_argument(
        "--out", type=Path, default=Path("build/fuzz"), help="for the corpus and the findings"
    )
    options = parser.parse_args()
    folder = options.out.absolute() / options.target
    (folder / "work").mkdir(parents=True, exist_ok=True)
    os.chdir(folder / "work")
    for number, seed in enumerate(targets.seeds(options.target)):
        short = seed if isinstance(seed, bytes) else re.sub(r"(\.\d{3})\d{6}\b", r"\1", seed)
        targets.put(folder / "corpus" / f"seed{number}", short)
    warnings.simplefilter("error")  # NumPy's overflows and invalid values are findings too
    warnings.simplefilter("ignore", targets.mc.MotioncoreWarning)
    findings, runs, start = set(), 0, time.process_time()

    def run(data):
        nonlocal runs
        runs += 1
        try:
            targets.TARGETS[options.target](data)
        except targets.mc.MotioncoreError:
            pass
        except Exception as error:
            # One finding for each place, and the run goes on.
            places = [f"{at.filename}:{at.lineno}" for at in traceback.extract_tb(error.__traceback__)]
            if (name := hashlib.sha256(str(places[-3:]).encode()).hexdigest()[:8]) not in findings:
                findings.add(name)
                targets.put(folder / f"finding-{name}", data)
                targets.put(folder / f"finding-{name}.txt", traceback.format_exc().encode(errors="replace"))
        if (minutes := (time.process_time() - start) / 60) > options.minutes:
            print(
                f"{options.target}: {minutes:.1f} minutes, {runs} runs, {len(findings)} findings", flush=True
            )
            os._exit(bool(findings))

    limits = ["-timeout=20", "-rss_limit_mb=2000", "-max_len=20000", f"-artifact_prefix={folder}/"]
    atheris.Setup([sys.argv[0], str(folder / "corpus"), *limits], run, custom_mutator=mutate)
    atheris.Fuzz()


main()
