"""The matched slope against Flory-Huggins, on pairs of lengths that it was not built from.

It was built from one-phase runs. Here the two phases are simulated, by a slab or by swaps.
"""

import numpy as np
import pytest

import mesodpd as dpd
from calibration.matched import fit
from mesodpd.analysis.chi.swaps import swap_coexistence
from mesodpd.param import matched

TARGET = 0.03


def blend(lengths, depth, fraction=None):
    theory = dpd.theory.FloryHuggins(lengths)
    gap = theory.binodal(chi := depth * theory.critical_chi)
    fraction = fraction or (gap.lean + gap.rich) / 2
    model = dpd.param.from_chi(
        {("A", "B"): chi},
        chain_lengths=dict(zip("AB", lengths, strict=True)),
        fractions={"A": fraction, "B": 1 - fraction},
        slope="matched",
    )
    return model, gap, {f"A*{lengths[0]}": fraction, f"B*{lengths[1]}": 1 - fraction}


def check(what, gap, found):
    print(f"\n{what}: {found[0]} and {found[1]} against {gap.lean:.3f} and {gap.rich:.3f}", end="")
    assert max(one.error for one in found) < 0.02
    assert [one.value for one in found] == pytest.approx([gap.lean, gap.rich], abs=TARGET)


@pytest.mark.parametrize(("length", "depth"), [(3, 1.2), (6, 1.2), (20, 1.3)])
def test_equal_chains_by_swaps(length, depth):
    model, gap, molecules = blend((length, length), depth, 0.9)
    system = dpd.System.random((500 * length / 3) ** (1 / 3), 3, molecules, seed=1)
    swaps = dpd.Swaps(list(molecules), every=25, share=0.8)
    sim = dpd.Simulation(system, model, seed=1, dt=0.04, swaps=swaps)
    sim.run(2_000)
    found = swap_coexistence(sim.run(12_000), symmetric=True)
    check(f"{length} and {length} at {depth}", gap, found.fractions)


@pytest.mark.parametrize(
    ("lengths", "depth", "fraction", "height", "steps"),
    [
        ((7, 1), 1.5, 0.3, 34, 100_000),
        ((3, 1), 1.2, None, 30, 200_000),
        ((6, 4), 1.32, None, 30, 300_000),
        ((5, 2), 1.2, None, 30, 200_000),
    ],
)
def test_unequal_chains_in_a_slab(lengths, depth, fraction, height, steps):
    model, gap, molecules = blend(lengths, depth, fraction)
    system = dpd.System.slab((7, 7, height), 3, molecules, seed=1, model=model)
    sim = dpd.Simulation(system, model, seed=1, dt=0.04, sample_every=1_000)
    sim.run(steps // 4)
    frames = [(sim.run(steps // 200), sim.frame())[1] for _ in range(200)]
    slab = dpd.analysis.slab_profile(frames, axis="z", pure_start=True)
    print(f"\n{slab.state}, width {slab.width}", end="")
    check(f"{lengths} at {depth}", gap, [phase.fractions["A"] for phase in slab.phases])


def test_the_laws_are_those_of_the_stored_simulations():
    energies = fit.free_energies()
    points = [point for energy in energies for point in fit.quenches(energy)]
    law = fit.anchored(fit.gap_law(points))
    assert law == pytest.approx(np.array(matched.GAP_LAW), abs=0.002)
    assert fit.mixing_law(energies)[0] == pytest.approx(np.array(matched.MIXING_LAW), abs=0.002)
