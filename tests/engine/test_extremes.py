"""Beads that are very heavy or very cold, and simulations that are rebuilt again and again."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import mesodpd as dpd
from mesodpd.model.errors import Notice

WATER = dpd.Model(25, types=["A", "B"])


def mixture():
    return dpd.System.random(5, 3, {"A": 0.8, "B": 0.2}, seed=1)


@pytest.mark.filterwarnings("ignore:Beads of type")
@pytest.mark.parametrize(("mass", "kT"), [(1e4, 1), (1e7, 1), (1e8, 1), (1e10, 1), (1, 1e-7)])
def test_slow_beads_count_in_the_temperature(mass, kT):
    simulation = dpd.Simulation(mixture(), WATER.replace(masses={"B": mass}), seed=1, kT=kT)
    frame = simulation.frame()
    masses = np.array([1, mass])[frame.topology.types, None]
    relative = frame.velocities - (masses * frame.velocities).sum(axis=0) / masses.sum()
    expected = (masses * relative**2).sum() / (3 * 374)
    assert simulation.sample().series["kT"][0] == pytest.approx(expected, rel=1e-5)
    assert expected == pytest.approx(kT, rel=4 * (2 / (3 * 374)) ** 0.5)


def test_a_barostat_finds_the_density_among_heavy_beads():
    heavy = WATER.replace(masses={"B": 1e8})
    light = dpd.Simulation(mixture(), WATER, seed=1, barostat=dpd.Barostat(23.65))
    light.run(500)
    frame = light.frame()
    with pytest.warns(Notice, match="type B are so heavy"):
        simulation = dpd.Simulation(
            dpd.System(frame.box, frame.topology, frame.unwrapped),
            heavy,
            seed=2,
            barostat=dpd.Barostat(23.65),
        )
    simulation.run(300)
    thermo = simulation.run(3000)
    assert thermo.density.value == pytest.approx(3.0, abs=0.02)
    assert thermo.kT.value == pytest.approx(1, abs=0.01 + 3 * thermo.kT.error)


def test_a_mass_that_velocities_cannot_resolve_is_refused():
    with pytest.raises(dpd.InputError, match=r"mass of B is more than the limit of 1e\+11"):
        dpd.Simulation(mixture(), WATER.replace(masses={"B": 1e12}))


@pytest.mark.parametrize(("count_on", "last_step"), [(False, 20), (True, 1400)])
def test_a_simulation_from_a_frame_keeps_its_temperature(count_on, last_step):
    simulation, samples = dpd.Simulation(mixture(), WATER, seed=1), []
    simulation.run(200)
    with warnings.catch_warnings(action="error"):
        for _ in range(60):
            system = dpd.System.from_frame(simulation.frame(), count_on=count_on)
            simulation = dpd.Simulation(system, WATER, seed=1)
            samples.append(simulation.run(20))
    kT = dpd.Thermo.join(samples).kT
    assert (simulation.step, simulation.time) == (last_step, pytest.approx(0.02 * last_step))
    assert kT.value == pytest.approx(1, abs=0.01 + 3 * kT.error)


def test_no_heat_is_lost_where_every_other_step_begins_a_simulation():
    """Independent half kicks of the usual size would give kT = 0.75."""
    simulation, samples = dpd.Simulation(mixture(), WATER, seed=1), []
    simulation.run(200)
    for _ in range(150):
        system = dpd.System.from_frame(simulation.frame())
        simulation = dpd.Simulation(system, WATER, seed=1, sample_every=2)
        samples.append(simulation.run(2))
    kT = dpd.Thermo.join(samples[30:]).kT
    assert kT.value == pytest.approx(1, abs=0.01 + 3 * kT.error)


def test_a_start_file_counts_from_zero_and_its_new_noise_survives_a_restart(tmp_path):
    dpd.Simulation(mixture(), WATER, seed=1).run(100, tmp_path / "start.h5md")
    system = dpd.io.read_system(tmp_path / "start.h5md").system
    simulation = dpd.Simulation(system, WATER, seed=1, sample_every=10)
    assert simulation.run(40).after(20).series["step"].tolist() == [30, 40]
    simulation.save(tmp_path / "checkpoint.h5")
    resumed = dpd.Simulation.load(tmp_path / "checkpoint.h5")
    resumed.run(10)
    simulation.run(10)
    assert np.array_equal(resumed.positions, simulation.positions)


def test_a_frame_from_a_long_run_leaves_the_seed_its_own_noise():
    frame = replace(mixture().frame(), step=5000)
    systems = dpd.System.from_frame(frame), dpd.System(frame.box, frame.topology, frame.unwrapped)
    one, other = (dpd.Simulation(system, WATER, seed=1).forces() for system in systems)
    assert np.array_equal(one, other)


def test_noise_that_is_replayed_from_bare_arrays_is_noticed():
    simulation = dpd.Simulation(mixture(), WATER, seed=1)
    simulation.run(20)
    frame = simulation.frame()
    again = dpd.System(frame.box, frame.topology, frame.unwrapped + 1, frame.velocities)
    with pytest.warns(Notice, match="noise is replayed"):
        dpd.Simulation(again, WATER, seed=1)
    with warnings.catch_warnings(action="error"):
        dpd.Simulation(again, WATER, seed=2)
        dpd.Simulation(mixture(), WATER, seed=1)


def test_a_changed_pair_or_mass_leaves_the_others_as_they_were():
    model = dpd.Model([[25, 30], [30, 20]], types="AB", friction=9, masses={"A": 2, "B": 3})
    new = model.replace(repulsion={("B", "A"): 40}, friction={("A", "A"): 1}, masses={"B": 5})
    assert new.repulsion.tolist() == [[25, 40], [40, 20]]
    assert new.friction.tolist() == [[1, 9], [9, 9]]
    assert new.masses.tolist() == [2, 5]
    with pytest.raises(dpd.InputError, match="unknown type 'C'"):
        model.replace(repulsion={("A", "C"): 40})
