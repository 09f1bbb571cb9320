"""Fit measured binodals, simulate them, and compare the phases with the points.

    python tests/validation/measured_binodals.py POINTS.csv SYSTEMS.csv FOLDER 0 1 4

POINTS has the columns system, T_K, x1_a and x1_b: the first substance's mole fraction on either
branch. SYSTEMS has system, name1 and name2. The last arguments are the systems to simulate;
without any, every system is fitted and none simulated. Runs are kept in FOLDER, and resume.
"""

import csv
import sys
from pathlib import Path

import numpy as np
from scipy.stats import siegelslopes

import mesodpd as dpd
from mesodpd.study import run_study

# Kelvin from the critical point, and the box and steps that its wide interfaces need.
STATES = {25: ([7, 7, 28], 50_000), 10: ([8, 8, 40], 110_000)}
NEAREST = 4


def rows_of(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def points_of(rows, system):
    """(kelvin, mole fraction) of both branches together."""
    own = [row for row in rows if row["system"] == system]
    return np.array(
        [(row["T_K"], row[key]) for row in own for key in ("x1_a", "x1_b") if row[key]], float
    )


def measured_at(points, kelvin, divide):
    """Each branch by a robust straight line through its nearest points, not by the law."""
    found = []
    for branch in (points[points[:, 1] < divide], points[points[:, 1] > divide]):
        distances = np.abs(branch[:, 0] - kelvin)
        near = branch[distances <= max(np.sort(distances)[NEAREST - 1], 4)]
        line = siegelslopes(near[:, 1], near[:, 0] - kelvin)
        found.append(line.intercept if np.ptp(near[:, 0]) > 2 else np.median(near[:, 1]))
    return np.array(found)


def simulated(table, names, kelvin, size, steps, folder):
    """The first substance's mole fraction in each phase, and the verdict."""
    study = {
        "temperature": f"{kelvin} K",
        "interactions": {"method": "fit", "substances": dict(zip("AB", names, strict=True))},
        "measured": {"binodal": str(table)},
        "box": {"size": size, "start": "slab"},
        "run": {"seed": 1, "equilibrate": steps // 4, "steps": steps * 3 // 4, "frames": 100},
        "analysis": {"coexistence": "slab"},
    }
    (point,) = run_study(study, folder, ranks=1, progress=False).points
    found = sorted(
        (phase["mole_fractions"]["A"] for phase in point["phases"]), key=lambda x: x["value"]
    )
    return found, point["coexistence"]["state"]


def compare(points, names, folder, away):
    """Print one state, and return its two misses; none where the points do not reach."""
    fitted = dpd.param.fit_binodal(*points.T)
    law, (size, steps) = fitted.law, STATES[away]
    critical = min(law.critical_temperatures, key=lambda kelvin: abs(kelvin - law.reference))
    kelvin = round(critical + away * (1 if law.gap(critical + 1) else -1), 1)
    if not law.covers(kelvin):
        return []
    folder.mkdir(parents=True, exist_ok=True)
    table = folder.resolve() / "points.csv"
    np.savetxt(table, points, "%.6g", ",", header="temperature (K),mole fraction of A", comments="")
    wanted = measured_at(points, kelvin, np.mean(law.gap(kelvin)))
    found, state = simulated(table, names, kelvin, size, steps, folder / f"{away}K")
    misses = np.abs([found[0]["value"], found[-1]["value"]] - wanted)
    print(
        f"{' / '.join(names)} | {kelvin} K, {away} K away | left out {fitted.left_out_error:.4f} | "
        f"measured {wanted.round(3)} | law {np.round(law.gap(kelvin), 3)} | "
        f"DPD {[dpd.Estimate(x['value'], x['error']) for x in found]} | {state}",
        flush=True,
    )
    return misses.tolist()


def main(points_file, systems_file, folder, *chosen):
    rows = rows_of(points_file)
    names = {row["system"]: (row["name1"], row["name2"]) for row in rows_of(systems_file)}
    for away in STATES if chosen else ():
        misses = [
            miss
            for system in chosen
            for miss in compare(points_of(rows, system), names[system], Path(folder, system), away)
        ]
        print(
            f"{away} K away: mean miss {np.mean(misses):.4f}, largest {max(misses):.4f}", flush=True
        )
    if not chosen:
        errors = []
        for system, pair in names.items():
            try:
                errors.append(dpd.param.fit_binodal(*points_of(rows, system).T).left_out_error)
            except dpd.InputError as mistake:
                print(f"{' / '.join(pair)}: {mistake}")
        print(f"{len(errors)} systems; quartiles and largest of the left-out error:")
        print(
            np.quantile(errors, [0.25, 0.5, 0.75, 1]).round(4),
            f"{np.sum(np.array(errors) > 0.02)} above 0.02",
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
