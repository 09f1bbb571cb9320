"""LAMMPS, run on exported studies, against our own engine."""

import math

import pytest

from mesodpd.engine.simulation import Simulation
from mesodpd.model.estimate import Estimate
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
