"""The models on recorded pointing and pen strokes. Run: python -m benchmarks.trajectory_fits"""

import numpy as np

from motioncore.trajectories import find_movement, fit, minimum_jerk, read_track
from motioncore.trajectories.fitting import MODELS
from tests.support.data import shared


def movements(folder):
    tracks = (read_track(path) for path in sorted(shared(f"hand/{folder}").glob("*.csv")))
    return [find_movement(track.times, track.points) for track in tracks]


def median_errors(found, models=MODELS, **options):
    fits = [one for movement in found for one in fit(movement, models, **options)]
    return {
        model: 100 * np.median([(f.error, f.position_error) for f in fits if f.model == model], axis=0)
        for model in models
    }


def pointing():
    found = movements("pointing")
    measures = np.median([(m.peak_to_mean_speed, m.dimensionless_jerk, m.sparc) for m in found], axis=0)
    print(f"{len(found)} pointing trials; medians")
    print("peak over mean speed {:.2f}, dimensionless jerk {:.0f}, SPARC {:.2f}".format(*measures))
    fixed, free = median_errors(found, free_timing=False), median_errors(found)
    for model in MODELS:
        print(f"{model:9} {fixed[model][0]:5.2f}% along the path if fixed, {free[model][0]:5.2f}% free")


def tablet():
    found, rows = movements("tablet"), []
    print(f"\n{len(found)} pen strokes, with {[len(m.valleys) for m in found]} speed valleys; medians")
    for m in found:
        model = minimum_jerk(m.points[0], m.points[-1], m.duration, via=m.points[m.valleys])
        elapsed = m.times - m.times[0]
        miss = np.sqrt(((model.position(elapsed) - m.points) ** 2).sum(1).mean())
        late = (model.via_times - elapsed[m.valleys]) / m.duration
        rows.append((100 * miss / m.length, 100 * np.abs(late).mean(), 100 * late.mean()))
    print(
        "via points in the valleys, nothing fitted: {:.2f}% in space; passing times off by {:.1f}% "
        "of the duration ({:+.1f}% with sign)".format(*np.median(rows, axis=0))
    )
    fitted = median_errors(found, ("minjerk", "beta", "via"))
    fitted["via, 3 points"] = median_errors(found, ("via",), via_count=3)["via"]
    for model, (along, apart) in fitted.items():
        print(f"{model:14} {along:5.2f}% along the path, {apart:5.2f}% in space")


if __name__ == "__main__":
    pointing()
    tablet()
