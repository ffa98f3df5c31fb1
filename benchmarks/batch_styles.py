"""Many styles of one real clip, each measured on its file. Run: python -m benchmarks.batch_styles"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from tests.batch import styles


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--clip", default="garza/garza_ForwardLow01.bvh")
    parser.add_argument("--workers", type=int)
    parser.add_argument(
        "--sheets", type=Path, metavar="DIR", help="also render contact sheets, and keep all here"
    )
    options = parser.parse_args()
    keys = {"outputs": ["bvh", "still"], "render": {"size": [160, 240]}} if options.sheets else {}
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.sheets or Path(scratch)
        rows = styles.make(folder, options.clip, options.count, workers=options.workers, **keys)
        assert [row["status"] for row in rows] == ["reached"] * options.count
        positions = np.array([styles.verify(options.clip, folder / "out" / row["bvh"]) for row in rows])
    apart, moved = (
        styles.nearest_neighbours(positions),
        [100 * float(row["style_distance_m"]) for row in rows],
    )
    print(f"{len(rows)} styles of {options.clip} pass the judge and keep its strings, ranges and balance")
    print(f"from the original:        least {min(moved):.1f} cm, median {np.median(moved):.1f} cm")
    print(f"from the likest other:    least {apart.min():.1f} cm, median {np.median(apart):.1f} cm")


if __name__ == "__main__":
    main()
