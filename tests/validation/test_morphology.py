"""Constructed patterns, diblock melts, coarsening and micelles. Each test prints its figures."""

from importlib.resources import files

import numpy as np
import pytest

from mesodpd.analysis import classify
from mesodpd.model.estimate import Estimate
from mesodpd.study import run_study
from mesodpd.study.core.records import estimate
from tests.support.patterns import KNOWN

SEEDS = 10


def run(example, folder, **overrides):
    study = files("mesodpd.examples") / f"{example}.toml"
    return run_study(study, folder, overrides, ranks=1, progress=False).points


@pytest.mark.parametrize("name", KNOWN)
def test_constructed_patterns(name):
    case = KNOWN[name]
    found = [classify(case.frame(flips=0.4, jitter=0.3, seed=seed)) for seed in range(SEEDS)]
    eulers = {each.geometry and each.geometry.minkowski.euler_characteristic for each in found}
    misses = [abs(each.period.value / case.period - 1) for each in found if case.period]
    print(f"\n{name}: {[str(each) for each in found if each.kind != case.kind or not each.sure]}")
    print(f"  period {case.period}, off by at most {max(misses, default=0):.2%}; Euler {eulers}")
    assert {each.kind for each in found} == {case.kind}
    assert max(misses, default=0) < 0.05
    assert eulers == {case.euler}


def test_diblock_melts(tmp_path):
    kinds = {}
    for point in run("diblock", tmp_path):
        found, (chain,) = point["morphology"], point["chains"]
        kinds[tuple(point["parameters"].values())] = found["class"]
        print(
            f"\n{point['parameters']}: {found['class']} {found['doubts']}",
            f"period {found['period'] and estimate(found['period'])}",
            f"Euler {found['evidence'].get('euler_characteristic')}",
            f"Rg² {estimate(chain['gyration_radius_squared'])}",
            f"kT {estimate(point['thermo']['kT'])}",
        )
    assert (kinds["A*5 B*5", 40], kinds["A*3 B*7", 40]) == ("lamellar", "cylinders")
    assert {kind for (_, repulsion), kind in kinds.items() if repulsion == 26} == {"disordered"}


def test_coarsening(tmp_path):
    exponents = []
    for point in run("spinodal_coarsening", tmp_path, sweep={"run.seed": [1, 2, 3]}):
        found = point["coarsening"]
        exponents.append(estimate(found["exponent"]))
        times, sizes = (
            np.array(found[key])[found["fitted"]][[0, -1]] for key in ("times", "sizes")
        )
        print(f"\n{exponents[-1]} for t in {times}, L in {sizes}; {point['morphology']['class']}")
        print(f"kT {estimate(point['thermo']['kT'])}")
    print(f"mean {Estimate.from_series([exponent.value for exponent in exponents])}")
    assert all(
        each.value - each.error > 1 / 3 and each.value + each.error < 1 for each in exponents
    )


def test_micelles(tmp_path):
    """Clusters of touching tails and domains of the smoothed field are two routes to one count."""
    (point,) = run("micelles", tmp_path)
    found = point["aggregates"]
    count, domains = estimate(found["count"]), point["morphology"]["evidence"]["domains"]
    print(f"\n{count} aggregates of {estimate(found['mean_number'])}; {domains} domains")
    print(f"free {estimate(found['free_fraction'])}; {point['warnings']}")
    assert point["morphology"]["class"] == "spheres"
    assert domains == pytest.approx(count.value, abs=1.5)
