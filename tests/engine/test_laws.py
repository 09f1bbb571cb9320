"""Cutoffs by pair, other thermostats, FENE's core, squared cosines, and held beads in LAMMPS."""

from dataclasses import replace

import numpy as np
import pytest

import mesodpd as dpd
from mesodpd.io.lammps.script import Stretch, write_input
from tests.support import oracle
from tests.support.cases import BINARY, MIXTURE, UNEQUAL
from tests.support.lammps import run_lammps

CORED = BINARY.replace(
    bond=dpd.Bond(30, form="fene", max_extension=1.5, core=(1.0, 1.0)),
    bonds={("A", "B"): dpd.Bond(20, 0.2, "fene", 1.5, core=(0.5, 0.8))},
    angle=dpd.Angle(6, 110, "cosine-squared"),
)
MODELS = {
    "all at once": UNEQUAL,
    "one range of friction": UNEQUAL.replace(thermostat_cutoff=1.1),
    "bonded": CORED,
}


def moving(model, molecules=MIXTURE):
    system = dpd.System.random(4, 3, molecules, seed=1, model=model)
    return replace(system, velocities=np.random.default_rng(1).normal(size=(len(system), 3)))


def in_lammps(folder, system, model, dynamics, steps=0):
    """Its thermo output, and each bead's force and unwrapped position at the end."""
    write_input(folder, system, [Stretch(steps, model, dynamics, False)], 1, 1)
    columns = "id fx fy fz xu yu zu modify sort id format float %.12g"
    with (folder / "in.lammps").open("a") as script:
        script.write(f"write_dump all custom beads {columns}\n")
    thermo = run_lammps(folder)[0]
    return thermo, *np.split(np.loadtxt(folder / "beads", skiprows=9)[:, 1:], 2, axis=1)


@pytest.mark.parametrize("name", MODELS)
def test_forces_and_energy_are_those_of_the_oracle_and_of_lammps(name, tmp_path):
    model = MODELS[name]
    system = moving(model, "A*2 B*2" if name == "bonded" else MIXTURE)
    simulation = dpd.Simulation(system, model, seed=1, kT=0)
    forces, energy, _ = oracle.pair_terms(simulation.frame(), model)
    if name == "bonded":
        energy += oracle.bonded_energy(system.positions, system.topology, model)
    else:
        # The weight is interpolated, which shows only in the last thousandth of its range.
        assert np.percentile(np.abs(simulation.forces() - forces), 90) < 5e-3
        assert simulation.forces() == pytest.approx(forces, abs=0.2)
    found = simulation.sample().series["energy_density"][0] * 64
    thermo, theirs, _ = in_lammps(tmp_path, system, model, simulation.dynamics)
    assert (found, thermo["PotEng"][0]) == pytest.approx((energy, energy), rel=1e-5)
    assert theirs == pytest.approx(simulation.forces() if name == "bonded" else forces, abs=5e-3)


@pytest.mark.parametrize("friction", [4.5, 0])
def test_the_other_thermostats_hold_the_temperature_and_the_momentum(friction):
    model = UNEQUAL.replace(repulsion=0, friction=friction, transverse_friction=3)
    simulation = dpd.Simulation(dpd.System.random(4, 3, MIXTURE, seed=1), model, seed=1, dt=0.005)
    simulation.run(200)
    kT = simulation.run(4000).kT
    assert kT.value == pytest.approx(1, abs=0.01 + 3 * kT.error)
    assert kT.error < 0.01
    assert simulation.velocities.sum(axis=0) == pytest.approx(0, abs=1e-3)


def test_the_stress_of_transverse_friction_is_its_force_times_its_arm():
    dimer = dpd.System(
        4, dpd.Topology(["A"], [0, 0]), [[1, 1, 1], [1, 1, 1.5]], [[0] * 3, [1, 0, 0]]
    )
    model = dpd.Model(0, types=["A"], friction=0, transverse_friction=8)
    sample = dpd.Simulation(dimer, model, kT=0, shear_rate=1e-9).sample().series
    viscous = (sample["full_pressure_tensor"] - sample["pressure_tensor"])[0]
    assert viscous[0, 2] * 64 == pytest.approx(-8 * 0.5**2 * 1 * 0.5, rel=1e-3)


def test_held_and_pushed_beads_move_as_in_lammps(tmp_path):
    model = BINARY.replace(friction=0)
    dynamics = dpd.Dynamics(
        dt=0.01,
        lambda_=0.5,
        holds=[dpd.Hold(dpd.Selection(z=(0, 0.3))), dpd.Hold(dpd.Selection("A"), 7.0, "zx")],
        body_forces=[dpd.BodyForce((3, 0, 0), ids=range(0, 192, 3))],
    )
    simulation = dpd.Simulation(system := moving(model), model, **vars(dynamics))
    ours = simulation.run(20).series
    thermo, _, positions = in_lammps(tmp_path, system, model, dynamics, 20)
    assert simulation.positions == pytest.approx(positions, abs=1e-3)
    assert ours["energy_density"][-1] * 64 == pytest.approx(thermo["PotEng"][-1], rel=1e-4)


def test_a_restraint_keeps_its_anchors_while_its_k_changes():
    system, chosen = dpd.System(4, dpd.Topology(["A"], [0]), [[1, 1, 1]]), dpd.Selection("A")
    simulation = dpd.Simulation(system, BINARY, kT=0, dt=1e-4, holds=[dpd.Hold(chosen, 1.0)])
    simulation.positions = [[2, 1, 1]]
    simulation.change(holds=[dpd.Hold(chosen, 5.0)])
    simulation.run(1)
    assert simulation.forces()[0] == pytest.approx([-5, 0, 0], abs=1e-3)


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        (UNEQUAL, {"swaps": dpd.Swaps(("A*2", "B*2"))}, "swaps would ignore the model's cutoffs"),
        (BINARY.replace(weight_exponent=1), {"walls": dpd.Walls()}, "Walls would ignore"),
        (UNEQUAL.replace(bonded_weights=(0, 1, 1)), {}, "cannot be combined with bonded_weights"),
        (BINARY, {"body_forces": [dpd.BodyForce((1, 0, 0), ids=[999])]}, "bead 999"),
    ],
)
def test_combinations_that_cannot_be_right_are_refused(model, settings, message):
    system = dpd.System.random(dpd.Box(4, walls="walls" in settings), 3, "A*2")
    with pytest.raises(dpd.InputError, match=message):
        dpd.Simulation(system, model, **settings)


def test_a_study_reaches_all_of_these_and_frees_beads_by_stage(tmp_path):
    study = {
        "molecules": [{"beads": "A*3", "fraction": 0.7}, {"beads": "B"}],
        "box": {"size": 4, "density": 3},
        "interactions": {
            "repulsion": 25,
            "cutoff": {"A": {"A": 0.8}},
            "weight_exponent": 0.5,
            "transverse_friction": {"A": {"B": 2}},
            "bond": {"form": "fene", "k": 30, "max_extension": 1.5, "core": [1, 0.6]},
            "angle": {"form": "cosine-squared", "k": 5},
        },
        "run": {
            "seed": 1,
            "dt": 0.005,
            "steps": 40,
            "frames": 2,
            "frozen": ["B"],
            "restraints": [{"ids": [0], "k": 500}],
            "body_forces": [{"ids": [4], "force": [1, 0, 0]}],
            "stages": [{"steps": 10, "set": {"run.frozen": False}}],
        },
    }
    (point,) = dpd.run_study(study, tmp_path).points
    assert point["cutoffs"] == [[0.8, 1], [1, 1]]
    assert (point["weight_exponent"], point["transverse_friction"]) == (0.5, [[0, 2], [2, 0]])
    report = (tmp_path / "report.html").read_text()
    assert all(text in report for text in ("cutoff A-A", "with a core", "cos θ₀"))
    first, last = dpd.io.open_trajectory(next(tmp_path.rglob("*.h5md")))
    has_moved = (first.positions != last.positions).any(axis=1)
    assert has_moved.tolist() == (first.topology.types == 0).tolist()
    assert dpd.run_study(study, tmp_path, {"run.steps": 60}).points[0]["steps"] > point["steps"]


def test_a_semi_isotropic_barostat_holds_each_stress_and_the_shape_of_the_area(tmp_path):
    system, gas = dpd.System.random((9, 8, 9), 0.25, "A", seed=1), dpd.Model(0, types=["A"])
    barostat = dpd.Barostat(0.25, "semi-isotropic", relaxation_time=1.0)
    simulation = dpd.Simulation(system, gas, seed=1, barostat=barostat, sample_every=2)
    thermo = simulation.run(4000)
    x, y, z = thermo.series["box"].T
    assert x / y == pytest.approx(9 / 8)
    assert np.std(np.log(z / x)) > 0.02
    assert thermo.shape_wanders
    # The centre of mass is one of the 162 beads' shares, and is left out of the stress.
    for stress in np.einsum("taa->at", thermo.series["pressure_tensor"]):
        work = dpd.Estimate.from_series((stress / 0.25 - 1) * x * y * z / 648)
        assert work.value == pytest.approx(0, abs=1 / 162 + 3 * work.error)
    thermo, _, _ = in_lammps(tmp_path, system, gas, simulation.dynamics, 10)
    assert thermo["Volume"][-1] != thermo["Volume"][0]
