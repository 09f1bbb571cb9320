"""Averages that are known exactly: of plain walls, dihedrals, and boxes under load."""

import numpy as np
import pytest

import mesodpd as dpd
from tests.engine.test_dihedrals import angles
from tests.engine.test_laws import in_lammps
from tests.support.cases import BINARY, network


def test_an_ideal_gas_presses_on_its_walls_with_its_own_density():
    box, model = dpd.Box((4, 4, 4), walls=True), dpd.Model(0, types=["A"])
    walls = dpd.Walls(potential=dpd.WallPotential(50))
    simulation = dpd.Simulation(dpd.System.random(box, 3, seed=1), model, 1, walls=walls, dt=0.01)
    simulation.run(500)
    load = dpd.Estimate.from_series(simulation.run(4000).series["wall_loads"].mean(axis=1))
    free_height = 2 + 2 * np.sqrt(np.pi / 100)
    assert load.error < 2 and abs(load.value - 192 / free_height) < 4 * load.error


def test_angles_follow_boltzmann():
    law = dpd.Dihedral(1.0, 1, 60)
    model = dpd.Model(0, types=["A"], bond=dpd.Bond(50, 0.7), dihedral=law)
    simulation = dpd.Simulation(dpd.System.random(4, 3, "A*4", seed=1), model, 1, dt=0.01)
    simulation.run(500)
    paths = np.arange(192).reshape(-1, 4)
    sample = lambda sim: law.energy(angles(sim.positions, paths)).mean()  # noqa: E731
    simulation.writers.append(dpd.Callback(sample, 20, "torsion"))
    found = simulation.run(5000).mean("torsion")
    assert found.error < 0.015 and abs(found.value - 0.5536) < 4 * found.error  # 1 − I₁(1)/I₀(1)


@pytest.mark.parametrize("coupling", ["isotropic", "anisotropic"])
def test_a_barostat_holds_the_sides_of_a_stretched_box(coupling, tmp_path):
    model = dpd.Model(25, types=["A"])
    system, barostat = dpd.System.random(6, 3, seed=1), dpd.Barostat(20, coupling)
    simulation = dpd.Simulation(system, model, 1, barostat=barostat, stretch=dpd.Stretching(0.01))
    series = simulation.run(2000).after(700).series
    assert simulation.frame().box.lengths[0] == pytest.approx(6 * np.exp(0.4))
    # The barostat's noise leaves an error of 0.2, and one that lagged would be 1.2 too low.
    assert series["pressure_tensor"][:, [1, 2], [1, 2]].mean() == pytest.approx(20, abs=0.6)
    in_lammps(tmp_path, system, model, simulation.dynamics, 2)


def test_the_barostat_holds_a_net_at_its_tension():
    model = BINARY.replace(bond=dpd.Bond(30))
    barostat = dpd.Barostat(10, "semi-isotropic", tension=30)
    simulation = dpd.Simulation(network((6, 6, 6), 0.75), model, seed=1, barostat=barostat)
    series = simulation.run(5000).after(1000).series
    xx, yy, zz = np.diagonal(series["pressure_tensor"], axis1=1, axis2=2).T
    tension = dpd.Estimate.from_series((zz - (xx + yy) / 2) * series["box"][:, 2])
    assert tension.error < 2 and abs(tension.value - 30) < 4 * tension.error
    assert zz.mean() == pytest.approx(10, abs=0.3)
