"""Forces, updaters and writers in Python, and setting the beads of a live simulation."""

import re
from pathlib import Path

import numpy as np
import pytest

import mesodpd as dpd
from mesodpd.io.source import open_trajectory
from tests.support.cases import BINARY, CHAINS, MIXTURE, STIFF, digest, run_to_digest, start
from tests.support.parts import Convert, StopDrift, Trap, with_python_parts

COLD = {"seed": 1, "kT": 0.0}
IDEAL = dpd.Model(0, types=["A", "B"], friction=0)


def mixture(molecules=MIXTURE, box=4):
    return dpd.System.random(box, 3, molecules, seed=1)


def force_of(compute, **declared):
    return type("Mine", (dpd.Force,), {"compute": staticmethod(compute), **declared})()


def updater_of(update, **declared):
    return type("Mine", (dpd.Updater,), {"update": staticmethod(update), **declared})()


def test_the_examples_in_the_manual_run(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "extending.md").read_text()
    blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    monkeypatch.chdir(tmp_path)
    exec("".join(blocks), names := {})
    assert names["simulation"].step == 800
    assert names["thermo"].series["spread_step"].tolist() == list(range(420, 801, 20))
    assert names["thermo"].mean("spread").value < 1.0  # 3.0 without the trap


def test_a_force_adds_its_forces_and_energies():
    system = mixture()
    plain, trapped = (dpd.Simulation(system, BINARY, seed=1, forces=f) for f in ([], [Trap()]))
    stretch = (system.positions - 2) * (system.topology.types == 0)[:, None]
    assert trapped.forces() - plain.forces() == pytest.approx(-2 * stretch, abs=1e-4)
    gain = trapped.sample().series["energy_density"] - plain.sample().series["energy_density"]
    assert gain * 64 == pytest.approx((stretch**2).sum(), abs=1e-2)


def test_a_bead_in_a_trap_swings_as_a_cosine():
    system = dpd.System(4, dpd.Topology(["A"], [0]), [[3, 2, 2]])
    simulation = dpd.Simulation(system, IDEAL, dt=0.01, forces=[Trap()], **COLD)
    simulation.run(150)
    assert simulation.positions[0] == pytest.approx([2 + np.cos(2**0.5 * 1.5), 2, 2], abs=1e-4)


def test_parts_that_do_nothing_change_no_bit():
    idle = {
        "forces": [force_of(lambda beads: np.zeros((len(beads), 3)))],
        "updaters": [updater_of(lambda beads: None, every=7)],
        "writers": [dpd.Callback(lambda simulation: simulation.sample(), every=11)],
    }
    assert run_to_digest("shear", **idle) == run_to_digest("shear")


def test_python_parts_keep_their_bits_on_threads_and_across_a_restart(tmp_path):
    first = start("chains", **with_python_parts())
    early = first.run(33)
    first.save(tmp_path / "run.h5")
    second = dpd.Simulation.load(tmp_path / "run.h5", threads=2, **with_python_parts())
    digests = {run_to_digest("chains", threads=n, **with_python_parts()) for n in (1, 3, 8)}
    assert digests == {digest(second, dpd.Thermo.join([early, second.run(27)]))}
    assert digests != {run_to_digest("chains")}
    with pytest.raises(dpd.InputError, match="saved with Trap"):
        dpd.Simulation.load(tmp_path / "run.h5")


def test_a_part_that_a_checkpoint_does_not_know_joins(tmp_path):
    simulation = start("fluid")
    simulation.save(tmp_path / "run.h5")
    loaded = dpd.Simulation.load(tmp_path / "run.h5", forces=[Trap()])
    simulation.change(forces=[Trap()])
    assert digest(loaded, loaded.run(10)) == digest(simulation, simulation.run(10))
    assert not np.array_equal(loaded.forces(), start("fluid").forces())


def test_an_updater_sets_velocities_and_brings_in_a_type():
    moving = dpd.System.random(4, 3, "A", seed=1)
    moving = dpd.System(4, moving.topology, moving.positions, np.ones((192, 3)))
    simulation = dpd.Simulation(moving, BINARY, seed=1, updaters=[StopDrift(), Convert()])
    thermo = simulation.run(40)
    assert simulation.velocities.mean(axis=0) == pytest.approx(0, abs=1e-5)
    assert np.flatnonzero(simulation.types).tolist() == list(range(10))
    assert thermo.series["fractions"][:, 1] * 192 == pytest.approx([0, 0, 5, 5])


def test_a_callback_makes_a_series_and_can_stop_the_run(tmp_path):
    def watch(simulation):
        if simulation.step == 21:
            simulation.stop()
        return simulation.time, 1.0

    simulation = start("fluid", writers=[dpd.Callback(watch, every=7, name="mine")])
    thermo = simulation.run(100, tmp_path / "run.h5md")
    assert simulation.step == open_trajectory(tmp_path / "run.h5md")[-1].step == 21
    assert thermo.series["mine"][:, 0] == pytest.approx([0.14, 0.28, 0.42])
    later = thermo.after(10).series
    assert (later["mine_step"].tolist(), later["step"].tolist()) == ([14, 21], [20])
    assert len(later["mine"]) == 2


def test_set_beads_give_the_forces_of_a_fresh_start():
    old, new = mixture(CHAINS), dpd.System.random(4, 3, CHAINS, seed=2)
    velocities = np.random.default_rng(0).normal(size=(len(old), 3))
    types = 1 - old.topology.types
    simulation = dpd.Simulation(old, BINARY.replace(bonds={("A", "A"): dpd.Bond(9)}), 1, threads=2)
    simulation.positions, simulation.velocities, simulation.types = new.positions, velocities, types
    same = dpd.System(4, old.topology.retyped(types), new.positions, velocities)
    fresh = dpd.Simulation(same, simulation.model, seed=1)
    assert simulation.positions == pytest.approx(new.positions, abs=1e-8)
    assert digest(simulation, simulation.run(20)) == digest(fresh, fresh.run(20))


def test_a_type_that_is_set_by_name_joins_the_series():
    def convert(simulation):
        simulation.types = ["B"] * 192

    simulation = dpd.Simulation(mixture("A"), BINARY, writers=[dpd.Callback(convert, every=15)])
    assert simulation.run(20).series["fractions"].tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("case", "name", "values", "message"),
    [
        ("fluid", "positions", lambda frame: frame.positions[1:], "shape"),
        ("fluid", "velocities", lambda frame: frame.velocities * np.nan, "finite"),
        ("fluid", "types", lambda frame: frame.topology.types + 1, "there is no 2"),
        ("fluid", "types", lambda frame: ["C"] * len(frame.topology), "bead type 'C'"),
        ("chains", "positions", lambda frame: frame.positions, "stretched across the box"),
        ("walls", "positions", lambda frame: frame.unwrapped + 1, "beyond a wall"),
    ],
)
def test_bad_beads_are_refused_and_change_nothing(case, name, values, message):
    simulation = start(case)
    with pytest.raises(dpd.InputError, match=message):
        setattr(simulation, name, values(simulation.frame()))
    assert digest(simulation, simulation.run(10)) == run_to_digest(case, steps=10)


def spoil(beads):
    beads.velocities[3] = np.inf


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"forces": [force_of(lambda b: b.positions[:, :2])]}, r"of Mine .* \(192, 3\), not .*2\)"),
        ({"forces": [force_of(lambda b: None)]}, "forces of Mine .* not None"),
        ({"forces": [force_of(lambda b: b.positions * np.nan)]}, "Mine must be finite, but bead 0"),
        ({"forces": [force_of(lambda b: (b.positions, 1.0))]}, "energies of Mine"),
        ({"forces": [force_of(lambda b: 1e6 * b.positions)]}, "Mine gives bead .* `largest_force`"),
        ({"forces": [Trap]}, "instances of Force"),
        ({"forces": [Trap()], "swaps": dpd.Swaps(("A", "B"))}, "leave out the energy of Trap"),
        ({"forces": [dpd.Restraint(1, dpd.Selection(ids=[192]))]}, "bead 192, which does not"),
        ({"forces": [dpd.Restraint(1, dpd.Selection("A", ids=[191]))]}, "No bead is in"),
        ({"forces": [dpd.Restraint(1)], "shear_rate": 0.1}, "sheared"),
        ({"forces": [dpd.Frozen(dpd.Selection("A"))], "barostat": dpd.Barostat(20)}, "barostat"),
        ({"updaters": [updater_of(spoil)]}, "velocities of Mine must be finite, but bead 3"),
        ({"updaters": [updater_of(lambda b: b.positions)]}, "Mine.update returned"),
        ({"updaters": [updater_of(lambda b: None, every=0)]}, "`every` of Mine"),
        ({"writers": [print]}, "instances of Writer"),
        ({"writers": [dpd.Callback(lambda s: np.nan, name="x")]}, r"Callback\(x\) needs finite"),
        ({"writers": [dpd.Callback(lambda s: [1] * s.step, name="x")]}, "changed its shape"),
        ({"writers": [dpd.Callback(lambda s: 1, name="kT")]}, "'kT': it is taken"),
        ({"writers": [dpd.Callback(lambda s: s.run(1))]}, "running already"),
    ],
)
def test_a_faulty_part_is_named(parts, message):
    with pytest.raises((dpd.InputError, dpd.SimulationError), match=message):
        dpd.Simulation(mixture(), BINARY, seed=1, **parts).run(2)


def test_a_declared_bound_makes_room_for_a_large_force():
    push = force_of(lambda beads: np.full((len(beads), 3), 1e6), largest_force=1e6)
    assert dpd.Simulation(mixture(), IDEAL, forces=[push], **COLD).forces() == pytest.approx(1e6)


def test_an_exception_in_a_force_keeps_the_last_checkpoint(tmp_path):
    path, force = tmp_path / "run.h5", force_of(lambda b: b.positions * (1 / (25 - b.step)))
    saving = dpd.Callback(lambda simulation: simulation.save(path), every=10)
    simulation = dpd.Simulation(mixture(), BINARY, seed=1, forces=[force], writers=[saving])
    with pytest.raises(ZeroDivisionError, match="raised in Mine at step 25"):
        simulation.run(50)
    with pytest.raises(dpd.SimulationError, match="broke off step 25"):
        simulation.save(path)
    assert dpd.Simulation.load(path, forces=[force]).step == 20


def test_a_restraint_is_a_spring_to_the_start():
    system, chosen = mixture(), dpd.Selection(z=(0, 0.5))
    restraint = dpd.Restraint(3.0, chosen, axes="xz")
    simulation = dpd.Simulation(system, IDEAL, forces=[restraint], **COLD)
    shift = np.random.default_rng(0).normal(size=(192, 3))
    simulation.positions = system.positions + shift
    stretch = shift * [1, 0, 1] * (system.positions[:, 2:] < 2)
    sample = simulation.sample().series
    assert simulation.forces() == pytest.approx(-3 * stretch, abs=1e-5)
    assert sample["energy_density"] * 64 == pytest.approx(1.5 * (stretch**2).sum(), rel=1e-6)
    assert sample["pressure_tensor"][0] * 64 == pytest.approx(-3 * stretch.T @ stretch, abs=1e-3)


def test_frozen_beads_stand_still_and_have_no_part_in_the_temperature():
    system = mixture(CHAINS, 5)
    held = system.topology.types == 1
    frozen = dpd.Frozen(dpd.Selection(types="B"))
    simulation = dpd.Simulation(system, STIFF, seed=1, dt=0.01, forces=[frozen])
    simulation.run(300)
    thermo = simulation.run(1500)
    assert simulation.positions[held] == pytest.approx(system.positions[held], abs=1e-8)
    moving = simulation.velocities[~held]
    assert thermo.series["kT"][-1] == pytest.approx(moving.var(axis=0, ddof=1).mean(), rel=1e-6)
    assert thermo.kT.value == pytest.approx(1, abs=0.01 + 3 * thermo.kT.error)
