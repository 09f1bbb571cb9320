import numpy as np
import pytest
from scipy.special import logit

import mesodpd as dpd
from mesodpd.model.composition import converted
from mesodpd.model.errors import InputError
from mesodpd.param import from_gap
from mesodpd.param.gap.activities import log_activities
from mesodpd.param.gap.liquids import Liquid, coupling, cross_repulsion
from mesodpd.param.gap.unlike_beads import UnlikeBeads
from mesodpd.theory.hnc import dpd_potential, solve_hnc


def test_the_standard_fluid_is_its_own_answer():
    standard = Liquid(3.0)
    assert standard.repulsion == 25
    assert standard.solvation(25) == pytest.approx(12.171, abs=0.002)  # SunlightHNC's manual
    assert cross_repulsion(standard, standard, 0.0) == 25


def test_a_solute_alone_is_the_mixture_at_infinite_dilution():
    large, small = Liquid(3.0), Liquid(4.5)
    potential = dpd_potential([[large.repulsion, 22], [22, small.repulsion]])
    whole = solve_hnc(potential, [0, 4.5]).excess_chemical_potentials[0]
    assert small.solvation(22) == pytest.approx(whole, abs=0.002)
    assert cross_repulsion(large, small, coupling(large, small, 22)) == 22


@pytest.mark.parametrize(("density", "beads"), [(5.5, 1), (3.7, 3)])
def test_a_simulated_pure_liquid_is_at_the_standard_pressure(density, beads):
    model = dpd.Model(Liquid(density, beads).repulsion, types=["A"])
    system = dpd.System.random(6, density, f"A*{beads}", seed=1)
    simulation = dpd.Simulation(system, model, seed=1, dt=0.04)
    simulation.run(300)
    # 1 % in the pressure is 0.6 % in the density.
    assert simulation.run(1000).series["pressure"].mean() == pytest.approx(23.65, rel=0.01)


@pytest.mark.parametrize(("lean", "excess"), [(0.0145, 15), (0.038, 12), (0.087, 10)])
def test_a_symmetric_gap_gets_the_repulsion_that_gave_it(lean, excess):
    """Slabs at dt = 0.02 that are no part of the calibration."""
    mapped = from_gap({"A": 100, "B": 100}, (lean, 1 - lean))
    assert mapped.molecules == {"A": 0.5, "B": 0.5}
    assert mapped.model.repulsion[0, 1] - 25 == pytest.approx(excess, rel=0.03)


def test_activities_follow_monte_carlo():
    """Exchange potentials at Δa = 5, from SunlightHNC's Monte Carlo."""
    fluid, standard = UnlikeBeads((1, 1), 1.0), Liquid(3.0)
    wanted = coupling(standard, standard, 30)
    strengths = np.linspace(-1, 0, 201)
    strength = float(np.interp(wanted, [fluid.coupling(t) for t in strengths], strengths))
    odds = logit([1e-6, 0.2, 0.4])
    exchange = -np.diff(log_activities(fluid, odds, strength))[:, 0] - odds
    assert exchange == pytest.approx([1.702, 0.915, 0.282], abs=0.05)


def test_activities_obey_gibbs_and_duhem_and_meet_on_the_binodal():
    fluid = UnlikeBeads((1, 1), 1.7)
    lean, rich = log_activities(fluid, fluid.log_odds(0.2), 0.2)
    assert lean == pytest.approx(rich)
    change = np.diff(log_activities(fluid, logit([0.29999, 0.30001]), 0.2), axis=0)[0]
    assert 0.3 * change[0] == pytest.approx(-0.7 * change[1], rel=1e-4)


@pytest.mark.parametrize(
    ("volumes", "gap", "basis"),
    [
        ((110, 54), (0.1, 0.8), "mole"),
        ((18, 89), (0.67, 0.985), "mole"),
        ((131, 18), (2e-6, 0.9995), "mole"),
        ((50_000, 108), (0.001, 0.45), "volume"),
    ],
)
def test_the_expected_beads_convert_to_the_gap_in_either_order(volumes, gap, basis):
    mapped = from_gap(dict(zip("AB", volumes, strict=True)), gap, basis=basis)
    pair = list(mapped.constituents.values())
    counts = np.array([[phase[one.name] / one.beads for one in pair] for phase in mapped.phases])
    fractions = converted(counts / counts.sum(axis=1, keepdims=True), "mole", basis, pair)
    assert fractions[:, 0] == pytest.approx(gap, abs=0.002)
    mirrored = from_gap({"B": volumes[1], "A": volumes[0]}, (1 - gap[1], 1 - gap[0]), basis=basis)
    assert mirrored.beads == mapped.beads
    assert mirrored.model.repulsion[::-1, ::-1] == pytest.approx(mapped.model.repulsion, rel=0.01)


def test_a_skew_against_the_volumes_says_what_it_costs():
    (warning,) = from_gap({"A": 131, "B": 41}, (0.2, 0.8)).model.warnings
    assert "has 1 times the volume" in warning
    assert "the real one has 3.2" in warning


def test_lengths_that_cannot_have_the_gap_are_told():
    mapped = from_gap({"A": 89, "B": 18}, (0.015, 0.33), beads={"A": 1, "B": 1})
    assert "cannot have this gap" in mapped.model.warnings[0]


def test_without_a_gap_the_volumes_are_the_real_ones():
    mapped = from_gap({"A": 110, "B": 54}, chi=0.5, fraction=0.25, temperature=300)
    assert mapped.gap is None
    molecules = sum(mapped.phases[0][name] / n for name, n in mapped.beads.items())
    per_mole = 6.02214e23 * (100 * mapped.model.scales.length) ** 3 / molecules
    assert per_mole == pytest.approx(0.25 * 110 + 0.75 * 54, rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either"),
        ({"gap": (0.1, 1.2)}, "from 0 to 1"),
        ({"chi": 1, "fraction": 2}, "between 0 and 1"),
        ({"chi": 1, "beads": {"A": 31, "B": 1}}, "up to 30 beads"),
        ({"chi": -50}, "attract"),
    ],
)
def test_mistakes(arguments, message):
    with pytest.raises(InputError, match=message):
        from_gap({"A": 100, "B": 100}, **arguments)


def test_a_dilute_solutes_activity_is_that_of_the_whole_mixture_by_hnc():
    fluid, x = UnlikeBeads((1, 1), 1.25), 0.03
    like, cross, other = fluid.repulsions(0.05)
    potential, density = dpd_potential([[like, cross], [cross, other]]), 3.7
    for _ in range(5):
        mixture = solve_hnc(potential, [x * density, (1 - x) * density])
        density *= (23.564 / mixture.pressure) ** 0.53
    wanted = mixture.excess_chemical_potentials[0] - 12.171 + np.log(x * density / 3)
    assert log_activities(fluid, logit(x), 0.05)[0] == pytest.approx(wanted, abs=0.02)


@pytest.mark.parametrize("density", [2.0, 3.0, 4.0, 6.0, 9.0])
def test_a_bead_that_repels_nothing_dissolves_for_free(density):
    from mesodpd.param.gap.liquids import Liquid

    liquid = Liquid(density)
    costs = [liquid.solvation(a) for a in (0.0, 0.5, 2.0, 10.0, 40.0, 150.0)]
    assert costs[0] == pytest.approx(0, abs=1e-6) and costs == sorted(costs)
