"""Walls with a plain potential, the force on a group, and the thermostat's stress."""

from dataclasses import replace

import numpy as np
import pytest

import mesodpd as dpd
from tests.engine.test_laws import in_lammps, moving
from tests.support import oracle
from tests.support.cases import BINARY, CHAINS, MIXTURE, start
from tests.support.studies import BLEND, results_in, write_study

POTENTIALS = {
    "soft": dpd.WallPotential({"A": 50, "B": -3}, cutoff=1.3),
    "lj93": dpd.WallPotential({"A": 2}, "lj93", 3.0, 0.8),
    "lj126": dpd.WallPotential(1.5, "lj126", 1.5, 0.5),
}


@pytest.mark.parametrize("form", POTENTIALS)
def test_wall_forces_energy_and_pressure_are_those_of_lammps(form, tmp_path):
    model, free = BINARY.replace(friction=0, cutoff=1.2), moving(BINARY)
    positions = free.positions * [1, 1, 0.78] + [0, 0, 0.44]
    system = dpd.System(dpd.Box((4, 4, 4), walls=True), free.topology, positions, 0 * positions)
    walls = dpd.Walls(potential=POTENTIALS[form], upper_potential=POTENTIALS["soft"])
    simulation = dpd.Simulation(system, model, seed=1, walls=walls)
    thermo, forces, _ = in_lammps(tmp_path, system, model, simulation.dynamics)
    sample = simulation.sample()
    assert simulation.forces() == pytest.approx(forces, abs=0.01)
    assert sample.energy_density.value * 64 == pytest.approx(thermo["PotEng"][0], rel=1e-5)
    assert sample.pressure.value == pytest.approx(thermo["Press"][0], rel=1e-4)
    lower, upper = sample.series["wall_loads"][0]
    assert lower - upper == pytest.approx(forces[:, 2].sum(), abs=0.05)


@pytest.mark.parametrize("hold", [{}, {"k": 30.0}])
def test_the_force_on_a_group_is_that_of_the_other_beads_alone(hold):
    group, system = dpd.Selection(z=(0, 0.3)), moving(BINARY, CHAINS)
    simulation = dpd.Simulation(
        system,
        model := BINARY.replace(friction=0),
        seed=1,
        threads=2,
        holds=[dpd.Hold(group, **hold)],
        body_forces=[dpd.BodyForce((1, 0, 0))],
        forces_on={"low": group},
    )
    found, frame = simulation.run(10).series["force_on_low"][-1], simulation.frame()
    forces = oracle.pair_terms(frame, model)[0]
    bonds = frame.topology.bonds
    pulls = 4 * (frame.unwrapped[bonds[:, 1]] - frame.unwrapped[bonds[:, 0]])
    np.add.at(forces, bonds[:, 0], pulls), np.add.at(forces, bonds[:, 1], -pulls)
    assert found == pytest.approx(forces[group.mask(system.frame())].sum(axis=0), abs=0.02)


def test_the_thermostats_stress_completes_the_pressure_of_lammps(tmp_path):
    system = moving(BINARY, MIXTURE)
    system = replace(system, velocities=5 * (system.velocities - system.velocities.mean(axis=0)))
    simulation = dpd.Simulation(system, BINARY, seed=1, kT=0, lambda_=0.5, dt=1e-4)
    series = simulation.sample().series
    friction = np.trace(series["thermostat_pressure_tensor"][0]) / 3
    theirs = in_lammps(tmp_path, system, BINARY, simulation.dynamics)[0]["Press"][0]
    assert abs(friction) > 0.05
    assert series["pressure"][0] + friction == pytest.approx(theirs, abs=2e-3)


def test_a_group_that_joins_late_has_no_force_before():
    simulation = start("fluid")
    early = simulation.run(20)
    simulation.change(forces_on={"a": dpd.Selection(types="A")})
    forces = dpd.Thermo.join([early, simulation.run(20)]).after(10).series["force_on_a"]
    assert np.isnan(forces).all(axis=1).tolist() == [True, False, False]


def test_a_study_reports_forces_on_groups_and_walls(tmp_path):
    keys = 'walls.potential.strength = 200\nforces_on.b = ["B"]\nforces_on.rest = ["A"]\n'
    dpd.run_study(write_study(tmp_path, BLEND + keys), tmp_path / "out", ranks=1, progress=False)
    point = results_in(tmp_path / "out")["points"][0]
    means = {name: mean["value"] for name, mean in point["stress"].items()}
    assert means["force_on_b_z"] == -means["force_on_rest_z"] != 0
    assert means["lower_wall_pressure"] == pytest.approx(means["pressure_zz"], rel=0.2)
    table = np.genfromtxt(tmp_path / "out/point-001/stress.csv", delimiter=",", names=True)
    assert table["force_on_b_x"].mean() == pytest.approx(means["force_on_b_x"], rel=1e-6)
    assert "on the upper wall" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: dpd.WallPotential(1, "lj93"), "sigma"),
        (lambda: dpd.Walls({"A": 1}, potential=POTENTIALS["soft"]), "not both"),
        (lambda: start("fluid", forces_on={"a,b": dpd.Selection()}), "letters"),
        (lambda: start("fluid", forces_on={"a": dpd.Selection("C")}), "type 'C'"),
        (lambda: start("fluid", walls=dpd.Walls(potential=dpd.WallPotential({"C": 1}))), "'C'"),
    ],
)
def test_mistakes_are_named(make, words):
    with pytest.raises(dpd.InputError, match=words):
        make()
