"""Simulated gaps of the equal-pressure mapping and of polymers, against what was asked for."""

import numpy as np
import pytest

import mesodpd as dpd
from mesodpd.model.composition import converted
from mesodpd.study import parametrize_study
from mesodpd.theory import RegularSolution

SMALL, KELVIN = 60.0, 300.0
RT = 8.314462 * KELVIN


def equal_pressure(ratio, depth):
    """The state point at `depth` times the critical χ, and the theory's mole fractions."""
    theory = RegularSolution((ratio, 1))
    chi = depth * theory.critical_chi
    substances = {
        name: {"molar_volume": f"{volume} cm^3/mol", "solubility_parameter": f"{delta} MPa^0.5"}
        for name, volume, delta in (
            ("A", ratio * SMALL, 14),
            ("B", SMALL, 14 + (chi * RT / SMALL) ** 0.5),
        )
    }
    keys = {"method": "solubility", "mapping": "equal-pressure", "substances": substances}
    point = parametrize_study({"temperature": f"{KELVIN} K", "interactions": keys}).sweep.points[0]
    gap = theory.binodal(chi)
    return point, [theory.mole_fraction(share) for share in (gap.lean, gap.rich)]


def slab_fractions(model, molecules, pair, basis, box, steps):
    system = dpd.System.slab(box, model.density, molecules, seed=1, model=model)
    simulation = dpd.Simulation(system, model, seed=1, dt=0.04)
    frames = [(simulation.run(steps // 200), simulation.frame())[1] for _ in range(200)]
    slab = dpd.analysis.slab_profile(frames[50:], axis="z", pure_start=True)
    beads = np.array([[phase.fractions[one.name].value for one in pair] for phase in slab.phases])
    counts = beads / [one.beads for one in pair]
    found = converted(counts / counts.sum(axis=1, keepdims=True), "mole", basis, pair)[:, 0]
    print(molecules, found.round(3), slab)
    return found


@pytest.mark.parametrize("ratio", [1.23, 2.05, 3.2])
def test_pure_liquids_keep_their_densities_at_one_pressure(ratio):
    point, _ = equal_pressure(ratio, 1.3)
    for kind, volume in zip(point.species, (ratio * SMALL, SMALL), strict=True):
        real = len(kind.molecule) * 6.02214e23 * (100 * point.model.scales.length) ** 3 / volume
        system = dpd.System.random(7, 0.97 * real, {kind.molecule: 1}, seed=1, model=point.model)
        simulation = dpd.Simulation(
            system, point.model, seed=1, dt=0.04, barostat=dpd.Barostat(23.65)
        )
        simulation.run(1500)
        found = simulation.run(2500).mean("density")
        print(ratio, kind.molecule, found / real)
        assert found.value == pytest.approx(real, rel=0.01)


@pytest.mark.parametrize(("ratio", "depth"), [(1.35, 1.25), (2.05, 1.25), (3.2, 1.4)])
def test_the_gap_is_the_regular_solutions(ratio, depth):
    point, wanted = equal_pressure(ratio, depth)
    molecules = {kind.molecule: kind.fraction for kind in point.species}
    found = slab_fractions(
        point.model, molecules, point.constituents, "mole", (7.5, 7.5, 32), 60_000
    )
    print(np.round(wanted, 3))
    assert found == pytest.approx(wanted, abs=0.03)


@pytest.mark.parametrize(
    ("volumes", "gap", "blend"),
    [((20_000, 108), (0.01, 0.55), False), ((9000, 6000), (0.06, 0.85), True)],
)
def test_polymers_have_the_gap_that_was_asked_for(volumes, gap, blend):
    mapped = dpd.param.from_gap(
        dict(zip("AB", volumes, strict=True)), gap, basis="volume", blend=blend
    )
    pair = list(mapped.constituents.values())
    found = slab_fractions(mapped.model, mapped.molecules, pair, "volume", (8, 8, 34), 100_000)
    assert found == pytest.approx(gap, abs=0.03)
