"""LAMMPS, run on exported studies, against our own engine."""

import math
from dataclasses import replace

import numpy as np
import pytest

import mesodpd as dpd
from mesodpd.engine.simulation import Simulation
from mesodpd.io.lammps.script import Stretch, write_input
from mesodpd.model.estimate import Estimate
from mesodpd.model.networks import made_whole
from mesodpd.model.rebonding import spanned_axes
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.source import load_study
from mesodpd.study.workflows.export import export_to_lammps
from tests.support.lammps import at_rest, run_lammps

RUN = {"lambda": 0.5, "seed": 1, "equilibrate": 2_000, "steps": 30_000, "every": 20}
CHAINS = {
    "beads": {"B": {"mass": 2}},
    "molecules": [{"beads": "A*3 B*3", "fraction": 0.5}, {"beads": "A"}],
    "box": {"size": 10, "density": 3},
    "interactions": {
        "repulsion": {"A": {"A": 25, "B": 28}, "B": {"B": 25}},
        "bond": {"k": 20, "length": 0.5},
        "angle": {"k": 3},
    },
    "run": RUN,
}
DILUTE = {
    "molecules": [{"beads": "A"}],
    "box": {"size": 8, "density": 1.5},
    "interactions": {"repulsion": 25},
    "run": RUN,
}
VIRIAL_ALONE = """
compute virial all pressure NULL virial
thermo_style custom step c_virial pe
thermo_modify norm no
thermo 1
rerun ../trajectory.lammpstrj dump x y z
"""


def without_the_thermostat(study, folder):
    """LAMMPS's virial and energy of the frames that it wrote, with the friction off."""
    export_to_lammps(load_study(study, {"interactions.friction": 0}), folder / "rerun")
    script = folder / "rerun" / "in.lammps"
    script.write_text(script.read_text().partition("\ntimestep")[0] + VIRIAL_ALONE)
    (thermo,) = run_lammps(script.parent)
    return thermo["c_virial"], thermo["PotEng"]


@pytest.mark.parametrize("study", [CHAINS, DILUTE], ids=["chains", "dilute"])
def test_energy_temperature_and_pressure_agree(study, tmp_path):
    source = load_study(study)
    export_to_lammps(source, tmp_path)
    start, production = run_lammps(tmp_path, timeout=3600)
    virial, energy = without_the_thermostat(study, tmp_path)
    (point,) = resolve_points(source)
    system, volume = point.build_system(seed=1), point.box.volume
    simulation = Simulation(system, point.model, seed=1, lambda_=0.5)
    simulation.run(2_000)
    ours = simulation.run(60_000)

    first, _ = at_rest(system, point.model)
    print(f"\nenergy at step 0: {first:.3f} against {start['PotEng'][0]:.3f}")
    assert first == pytest.approx(start["PotEng"][0], rel=1e-6)
    kT, virial = Estimate.from_series(production["Temp"]), Estimate.from_series(virial)
    ideal = (len(system) - 1) / volume
    pressure = Estimate(virial.value + ideal * kT.value, math.hypot(virial.error, ideal * kT.error))
    print(f"pressure as LAMMPS prints it: {Estimate.from_series(production['Press'])}")
    comparisons = {
        "kT": (ours.kT, kT),
        "energy density": (ours.energy_density, Estimate.from_series(energy / volume)),
        "pressure": (ours.pressure, pressure),
    }
    for name, (own, theirs) in comparisons.items():
        print(f"{name}: {own} against {theirs}")
    for own, theirs in comparisons.values():
        assert abs(own.value - theirs.value) < 3 * math.hypot(own.error, theirs.error)


def test_an_epoxy_cures_as_under_bond_create(tmp_path):
    model = dpd.Model(25, types=["E", "R", "N"], bond=dpd.Bond(20, 0.5))
    amounts = [dpd.Component("E R E", count=1000), dpd.Component("N R N", count=500)]
    system = dpd.System.random(1500 ** (1 / 3), None, amounts, seed=1, model=model)
    # With one bond type, LAMMPS counts all of a bead's bonds too.
    system = replace(system, topology=replace(system.topology, bond_labels=["1"] * 3000))
    simulation = dpd.Simulation(system, model, seed=1, dt=0.03, lambda_=0.5)
    write_input(tmp_path, system, [Stretch(500, model, simulation.dynamics, False)], 1, 1)
    cure = """run 500
        fix cure all bond/create 50 1 3 0.8 1 iparam 2 1 jparam 3 3 prob 0.1 1
        compute joined all property/local batom1 batom2"""
    for number in range(15):
        cure += f"""
        dump bonds all local 200 bonds{number} c_joined[*]
        run {100 if number == 0 else 200}
        undump bonds
        write_dump all custom beads{number} id x y z modify sort id"""
    script = tmp_path / "in.lammps"
    room = "system.data extra/bond/per/atom 4 extra/special/per/atom 60"
    script.write_text(script.read_text().replace("run 500", cure).replace("system.data", room))
    run_lammps(tmp_path)
    theirs = []
    for number in range(15):
        rows = (tmp_path / f"bonds{number}").read_text().rpartition("ENTRIES")[2].splitlines()[1:]
        topology = dpd.Topology(["A"], [0] * 4500, None, np.loadtxt(rows).astype(int) - 1)
        positions = np.loadtxt(tmp_path / f"beads{number}", skiprows=9)[:, 1:]
        spanned = spanned_axes(made_whole(system.box, topology, positions)[0])
        theirs.append(((len(topology.bonds) - 3000) / 2000, spanned, 0))
    series = dict(
        zip(("conversion", "spanned_axes", "largest_molecule"), np.transpose(theirs), strict=True)
    )
    simulation.run(500)
    simulation.change(reactions=[dpd.Bonding(("E", "N"), (2, 3), 0.8, 0.1, 50)])
    ours, theirs = map(dpd.analysis.gelation, (simulation.run(2910), dpd.Thermo(series)))
    print(f"\n{ours}; LAMMPS: {theirs}")
    assert ours.conversion == pytest.approx(theirs.conversion, abs=0.035)  # three binomial errors
    gap = ours.gel_point - theirs.gel_point
    assert abs(gap.value) < 2 * gap.error
