"""Simulated soft colloids against the theory that gave their potentials."""

import time
from importlib.resources import files

import numpy as np
import pytest

from mesodpd.engine.simulation import Simulation
from mesodpd.model.estimate import drift
from mesodpd.param.soft_colloid.potentials import soft_colloids
from mesodpd.study import run_study
from mesodpd.study.core.records import estimate


def run_example(name, folder):
    results = run_study(str(files("mesodpd.examples") / f"{name}.toml"), folder, ranks=1)
    for point in results.points:
        structure = point["structure"]
        print(
            f"\n{point['parameters']}: cutoff {point['cutoff']}, "
            f"kT {estimate(point['thermo']['kT'])}, "
            f"largest gap in h {estimate(structure['largest_gap_in_h'])}, "
            f"S_φφ(0) {estimate(structure['concentration_at_zero'])} "
            f"against {point['soft_colloid']['concentration_at_zero']:.4f}"
        )
    return results


def assert_fluctuations_follow_theory(points):
    for point in points:
        found = estimate(point["structure"]["concentration_at_zero"])
        wanted = point["soft_colloid"]["concentration_at_zero"]
        assert found.value == pytest.approx(wanted, abs=3 * found.error)


def test_hhpp_pe_follows_theory_to_its_spinodal(tmp_path):
    results = run_example("soft_colloid_blend", tmp_path)
    (spinodal,) = results.data["spinodals"]
    found = estimate(spinodal["value"])
    print(f"spinodal {found} against χ_s = {spinodal['theory']:.5f}")
    for point in results.points:
        assert point["structure"]["largest_gap_in_h"]["value"] < 0.02
    assert_fluctuations_follow_theory(results.points)
    assert found.value == pytest.approx(1 / 48, abs=3 * found.error)


def test_hhpp_pib_fluctuates_more_on_heating(tmp_path):
    points = run_example("lcst_blend", tmp_path).points
    assert_fluctuations_follow_theory(points)
    cold, hot = (estimate(points[end]["structure"]["concentration_at_zero"]) for end in (0, -1))
    assert hot.value - cold.value > 3 * np.hypot(hot.error, cold.error)


def test_the_papers_protocol_conserves_energy():
    colloids = soft_colloids("hhPP/PE")
    model, system = colloids.model.replace(friction=0), colloids.system(seed=1)
    simulation = Simulation(system, model, seed=1, dt=0.05, rescale_every=10)
    simulation.warm_up()
    began = time.process_time()
    simulation.run(1_000)
    simulation.change(rescale_every=None)
    start = simulation.frame().unwrapped
    thermo = simulation.run(10_000)
    seconds = time.process_time() - began
    energy = thermo.series["total_energy"]
    travelled = np.sqrt(((simulation.frame().unwrapped - start) ** 2).sum(axis=1).mean())
    print(
        f"\ndrift {drift(energy)} kT a particle, range {np.ptp(energy):.2g}, kT {thermo.kT}, "
        f"r.m.s. travel {travelled:.0f} R_AB, {seconds:.0f} CPU seconds"
    )
    assert np.ptp(energy) < 1e-3
