"""χ of real simulations against published values, and each route against the others."""

import math
import tomllib
from functools import cache

import numpy as np
import pytest

from mesodpd import analysis
from mesodpd.analysis.chi.swaps import CRITICAL_RATIO
from mesodpd.engine.simulation import Simulation
from mesodpd.model.dynamics import Swaps
from mesodpd.model.estimate import Estimate
from mesodpd.model.interactions import Model
from mesodpd.model.system import System
from mesodpd.param.chi_slope import CRITICAL_EXCESS_REPULSION
from mesodpd.study import calibrate_chi, run_study, validate_chi
from mesodpd.study.core.records import estimate

CRITICAL = Estimate(CRITICAL_EXCESS_REPULSION, 0.0)  # our own figure, so a regression value
QUIETLY = {"ranks": 1, "progress": False}
BRIEFLY = {"run.steps": 7_000, "run.frames": 10}
FEW_FRAMES = {"run.steps": 4_000, "run.frames": 100}


def agree(what, measured, reference):
    print(f"\n{what}: {measured} against {reference}", end="")
    gap = abs(measured.value - reference.value)
    return gap < 3 * math.hypot(measured.error, reference.error)


def mixture(excess):
    return Model([[25, 25 + excess], [25 + excess, 25]], types="AB")


def sample(simulation, frames, every):
    simulation.run(2_000)
    return [(simulation.run(every), simulation.frame())[1] for _ in range(frames)]


def validated(lengths, keys=None, **options):
    results = validate_chi(lengths, None, {"run.seed": 1} | (keys or {}), **QUIETLY, **options)
    return results.data["chi_validation"][0], results.points


def dissolved(point):
    lean, rich = map(estimate, point["fractions"])
    mirrored = math.isclose(lean.value + rich.value, 1)
    error = lean.error if mirrored else math.hypot(lean.error, rich.error) / 2
    return Estimate((lean.value + 1 - rich.value) / 2, error)


def test_chemical_potentials_in_the_standard_fluid():
    # All from the demonstrations of pyHNC. It reads the solutes' values from a figure of
    # Hendrikse and co-workers (2025), which is good to about 0.05.
    references = {25: (12.15, 0.02), 10: (5.65, 0.05), 30: (13.84, 0.05), 50: (19.0, 0.05)}
    repulsion = np.full((4, 4), 25.0)
    repulsion[0] = repulsion[:, 0] = list(references)
    model = Model(repulsion, types="ABCD")
    simulation = Simulation(System.random(10, 3, "A", seed=1), model, seed=1, dt=0.01)
    found = analysis.excess_chemical_potentials(sample(simulation, 1_200, 25), model)
    assert found.warnings == ()
    rows = zip(references.items(), found.excess.values(), strict=True)
    passed = [agree(f"μ_ex at a = {a}", mu, Estimate(*known)) for (a, known), mu in rows]
    assert all(passed)


@cache
def exchange_by_insertion(share):
    system, model = System.random(10, 3, {"A": 1 - share, "B": share}, seed=1), mixture(5)
    frames = sample(Simulation(system, model, seed=1, dt=0.01), 600, 30)
    found = analysis.chi_from_insertion(frames, model)
    assert found.sound
    return found.chi.scaled(1 - 2 * share)


def exchange_by_swaps(share, guess):
    """A potential near the right one is imposed, and corrected by the composition's response."""
    ideal = math.log(share / (1 - share))
    swaps = Swaps(("A", "B"), ideal + guess, every=10, share=0.8)
    system = System.random(8, 3, {"A": 1 - share, "B": share}, seed=1)
    thermo = Simulation(system, mixture(5), seed=1, swaps=swaps).run(21_000).after(1_000)
    fractions = thermo.series["fractions"][:, 1]
    reached, response = Estimate.from_series(fractions), len(system) * fractions.var()
    return Estimate(guess + (share - reached.value) / response, reached.error / response)


# The references below are the Monte Carlo values that come with SunlightHNC.
DISPUTED = pytest.mark.xfail(strict=True, reason="insertion and swaps both give 0.94")


@pytest.mark.parametrize(
    ("share", "reference"),
    [(0, (1.702, 0.004)), pytest.param(0.2, (0.915, 0.003), marks=DISPUTED), (0.4, (0.282, 0.004))],
)
def test_the_published_exchange_potential(share, reference):
    assert agree(f"Δμ at x = {share}", exchange_by_insertion(share), Estimate(*reference))


def test_insertion_and_swaps_give_one_exchange_potential():
    assert agree("Δμ at x = 0.2", exchange_by_swaps(0.2, 0.93), exchange_by_insertion(0.2))


@pytest.mark.parametrize(("length", "excess"), [(1, 5), (4, 1.2)])
def test_the_structure_factor_gives_the_chi_of_the_whole_box(length, excess):
    """Under swaps the box itself has S(0) = beads × the variance of its composition."""
    molecules = (f"A*{length}", f"B*{length}")
    system = System.random(10, 3, dict.fromkeys(molecules, 0.5), seed=1)
    simulation = Simulation(system, mixture(excess), seed=1, swaps=Swaps(molecules))
    frames = sample(simulation, 1_500, 20)
    squares = [(frame.topology.fractions[0] - 0.5) ** 2 for frame in frames]
    s = Estimate.from_series(squares).scaled(len(system))
    whole = Estimate(2 / length - 0.5 / s.value, 0.5 * s.error / s.value**2)
    found = analysis.chi_from_structure(frames)
    assert found.sound
    assert agree(f"χ by structure, N = {length}", found.chi, whole)


def test_single_beads_by_slabs_and_by_swaps():
    # These and the tension are regression values; 0.286 is Groot and Warren's slope (1997).
    references = {10: (0.087, 0.003), 12: (0.038, 0.001), 15: (0.0145, 0.0005)}
    slabs, records = validated((1, 1), excess=list(references), measure="slab")
    swaps, _ = validated((1, 1), excess=list(references))
    passed = []
    rows = zip(references.items(), slabs["points"], swaps["points"], records, strict=True)
    for (excess, known), slab, swap, record in rows:
        passed += [
            agree(f"Δa = {excess}: slab", dissolved(slab), Estimate(*known)),
            agree("swaps, the slab", dissolved(swap), dissolved(slab)),
        ]
        for point in (slab, swap):
            slope = estimate(point["chi"]["coexistence"]).scaled(1 / excess)
            print(f"\nχ/Δa: {slope}", end="")
            passed.append(abs(slope.value - 0.286) < 0.015)
        tension, width = (estimate(record[f"interfacial_{name}"]) for name in ("tension", "width"))
        print(f"\ntension {tension}, width {width}", end="")
    assert agree("tension at Δa = 15", tension, Estimate(0.98, 0.04))
    assert all(passed)


def test_chains_by_a_slab_and_by_swaps():
    slab, _ = validated((2, 2), {"run.steps": 80_000}, excess=[6], measure="slab")
    swaps, _ = validated((2, 2), BRIEFLY, excess=[6])
    assert slab["points"][0]["chi"]
    assert agree("N = 2: swaps, slab", *(dissolved(found["points"][0]) for found in (swaps, slab)))


@pytest.mark.parametrize("length", [2, 4, 6, 8, 10])
def test_the_slope_of_chains(length):
    """Coexistence must near the limit that insertion gives as the solubility vanishes."""
    chi = [product / length for product in (3.5, 4.5, 6)]
    binodal, _ = validated((length, length), BRIEFLY, chi=chi)
    dilute, _ = validated((length, length), FEW_FRAMES, chi=chi[-1:], measure="insertion")
    slopes = [
        estimate(point["chi"]["coexistence"]).scaled(1 / point["excess_repulsion"])
        for point in binodal["points"]
    ]
    fitted, limit = (
        estimate(binodal["slope"]["coexistence"]),
        estimate(dilute["slope"]["insertion"]),
    )
    print(f"\nN = {length}: {slopes}, fitted {fitted}, dilute {limit}; published 0.306", end="")
    assert slopes[-1].value == pytest.approx(limit.value, rel=0.03)


@pytest.mark.parametrize(("density", "like"), [(2.5, 30), (3, 50), (4, 18.75), (5, 15), (6, 12.5)])
def test_slopes_away_from_the_standard_fluid(density, like):
    keys = {"box.density": density, "interactions.like_repulsion": like}
    found, _ = validated((1, 1), keys | BRIEFLY | {"run.equilibrate": 1_500}, chi=[3, 4.3])
    used = found["points"][0]["intended_chi"] / found["points"][0]["excess_repulsion"]
    measured = estimate(found["slope"]["coexistence"])
    print(f"\nρ = {density}, a = {like}: measured {measured}, used {used:.4f}", end="")
    assert measured.value == pytest.approx(used, rel=0.015 / 0.286)


def test_the_ising_fit_of_single_beads():
    critical = validated((1, 1))[0]["critical_point"]
    assert critical["sound"]
    assert agree("critical Δa", estimate(critical["excess_repulsion"]), CRITICAL)


def test_the_moment_ratio_takes_its_universal_value_at_the_critical_point():
    keys = {"box.size": 6, "run.steps": 200_000, "run.frames": 20}
    excesses = [8.0, 8.2]
    _, records = validated((1, 1), keys, excess=excesses)
    ratios = [estimate(record["measured_chi"]["coexistence"]["moment_ratio"]) for record in records]
    weights = [1 / ratio.error for ratio in ratios]
    offsets = np.subtract(excesses, 8.1)
    line, covariance = np.polyfit(offsets, list(map(float, ratios)), 1, w=weights, cov="unscaled")
    root = (CRITICAL_RATIO - line[1]) / line[0]
    crossing = Estimate(8.1 + root, np.sqrt([root, 1] @ covariance @ [root, 1]) / abs(line[0]))
    assert agree(f"critical Δa from the ratios {ratios}", crossing, CRITICAL)


@pytest.mark.parametrize(
    ("length", "target"), [(1, {"solubility": 0.05}), (4, {"chi": 0.9}), (1, {"chi": 1.0})]
)
def test_a_calibrated_repulsion_hits_its_target_with_a_new_seed(length, target):
    shorter = {"run.steps": 8_000, "run.frames": 320}
    found = calibrate_chi((length, length), None, {"run.seed": 1} | shorter, **target, **QUIETLY)
    swaps = found.measure == "swaps"
    study = tomllib.loads(found.lines) | {
        "molecules": [
            {"beads": f"A*{length}", "fraction": 1 - 0.05 * swaps},
            {"beads": f"B*{length}"},
        ],
        "box": {"size": 10, "density": 3},
        "run": {"seed": 2, "equilibrate": 4_000, "steps": 10_000, "frames": 200, "swaps": swaps},
        "analysis": {"chi": True},
    }
    (record,) = run_study(study, **QUIETLY).points
    (reached,) = record["measured_chi"].values()
    print(f"\n{target}: a = {found.cross_repulsion}, by {found.measure}", end="")
    if swaps:
        print(f", dissolving {estimate(reached['fractions'][0])}", end="")
    wanted = Estimate(found.chi, found.chi * found.slope.error / found.slope.value)
    assert agree("χ", estimate(reached["chi"]), wanted)
