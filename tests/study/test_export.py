import json

import numpy as np
import pytest

from mesodpd.cli import main
from mesodpd.io.lammps.script import Stretch, write_input
from mesodpd.io.source import open_trajectory, read_system
from mesodpd.model.bonded import Angle, Bond
from mesodpd.model.dynamics import Dynamics
from mesodpd.model.errors import InputError
from mesodpd.model.interactions import Model
from mesodpd.model.pairs import PairTable
from mesodpd.model.system import System
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.source import load_study
from mesodpd.study.workflows.export import export_to_lammps
from tests.support.lammps import at_rest, run_lammps

STUDY = """
[beads]
B = { mass = 2.5 }

[[molecules]]
beads = "A*2 (B) B*3"
fraction = 0.5

[[molecules]]
beads = "W"

[box]
size = [5, 6, 7]
density = 3

[interactions]
repulsion = { A = { A = 25, B = 40, W = 20 }, B = { B = 28, W = 60 }, W = { W = 25 } }
friction.B.W = 9
bond = { k = 4 }
angle = { k = 3 }

[run]
lambda = 0.5
seed = 1
equilibrate = 7
steps = 20
frames = 2
"""
PAIRS = {("A", "A"): 25, ("A", "B"): 40, ("B", "B"): 30}
GAUSSIANS = {pair: lambda r, a=a: a / 10 * np.exp(-2 * r**2) for pair, a in PAIRS.items()}
MODELS = {
    "standard": Model(PAIRS, angle=Angle(3)),
    "every form": Model(
        PAIRS,
        cutoff=1.2,
        thermostat_cutoff=0.9,
        bond=Bond(20, 0.5),
        bonds={("A", "B"): Bond(10, 0.3, "fene", 2)},
        angles={("A", "A", "B"): Angle(4, 120), ("B", "B", "B"): Angle(2, 150, "harmonic")},
    ),
    "table": Model(table=PairTable.from_potentials(GAUSSIANS, cutoff=1.8)),
}
DIMER = """
2 atoms
1 bonds
1 atom types
1 bond types
0 9 xlo xhi
0 9 ylo yhi
0 9 zlo zhi

Bond Coeffs # harmonic

1 2.0 0.0

Atoms # bond

1 1 1 1 1 1
2 1 1 2.5 1 1

Bonds

1 1 1 2
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


@pytest.mark.parametrize("name", MODELS)
def test_lammps_finds_our_energy_and_forces(tmp_path, name):
    model = MODELS[name]
    system = System.random((9, 10, 11), 1, {"A*2 B*3": 0.7, "B": 0.3}, seed=2, model=model)
    write_input(tmp_path, system, [Stretch(0, model, Dynamics(kT=0))], seed=1, every=1)
    with (tmp_path / "in.lammps").open("a") as script:
        script.write("write_dump all custom forces id fx fy fz modify sort id\n")
    (thermo,) = run_lammps(tmp_path)
    energy, forces = at_rest(system, model)
    assert thermo["PotEng"][0] == pytest.approx(energy, rel=1e-5)
    np.testing.assert_allclose(
        np.loadtxt(tmp_path / "forces", skiprows=9)[:, 1:], forces, atol=5e-3
    )


def test_the_command_writes_an_input_that_runs_as_it_is(study, tmp_path, capsys):
    with pytest.raises(SystemExit) as stop:
        main(["export", str(study), "--to", "LAMMPS", "-o", str(folder := tmp_path / "a b")])
    assert stop.value.code == 0
    assert "warning" not in capsys.readouterr().err
    assert "special_bonds lj 1 1 1" in (folder / "in.lammps").read_text()
    assert json.loads((folder / "provenance.json").read_text())["seed"] == 1
    first, _ = run_lammps(folder)
    (point,) = resolve_points(load_study(study))
    energy, _ = at_rest(point.build_system(seed=1), point.model)
    assert first["PotEng"][0] == pytest.approx(energy, rel=1e-5)
    trajectory = open_trajectory(folder / "trajectory.lammpstrj", folder / "final.data")
    assert [frame.step for frame in trajectory] == [17, 27]
    assert trajectory.topology.type_names == ("A", "B", "W")
    assert trajectory.parameters.masses["B"] == 2.5


def test_lammps_k_of_2_pulls_with_4r_and_is_exported_as_2(tmp_path):
    (tmp_path / "dimer.data").write_text(DIMER)
    source = load_study(
        {"box": {"start": str(tmp_path / "dimer.data")}, "interactions": {"repulsion": 25}},
        {"run.steps": 0},
    )
    (point,) = resolve_points(source)
    _, forces = at_rest(point.build_system(seed=1), point.model)
    np.testing.assert_allclose(forces[:, 0], [4 * 1.5, -4 * 1.5], atol=1e-3)
    export_to_lammps(source, tmp_path / "out")
    assert "bond_coeff 1 2.0 0.0" in (tmp_path / "out" / "in.lammps").read_text()
    assert read_system(tmp_path / "out" / "system.data").parameters.bonds == {"1": Bond(k=4)}


def test_stages_and_ramps_change_lammps_as_they_change_us(study, tmp_path):
    push = [{"force": [1, 0, 0], "types": ["W"], "z": [0, 0.5]}]
    stages = [
        {"steps": 4, "ramp": {"interactions.repulsion.A.B": [25, 40]}, "increments": 2},
        {"steps": 3, "set": {"run.kT": 2, "run.rescale_every": 1, "run.body_forces": push}},
        {"steps": 3, "set": {"run.poiseuille": 0.1, "interactions.bond.k": 8}},
        {"steps": 10, "set": {"run.shear_rate": 0.5}},
        {"steps": 50, "set": {"run.pressure": 10, "run.pressure_coupling": "z"}},
    ]
    written = export_to_lammps(load_study(study, {"run.stages": stages}), tmp_path)
    assert ["fix deform" in written.warnings[0], "fix nph" in written.warnings[1]] == [True] * 2
    soft, hard, hot, _, _, expanding, *_ = run_lammps(tmp_path)
    assert hard["PotEng"][0] > soft["PotEng"][-1]
    assert hot["Temp"][-1] == pytest.approx(2)
    final = read_system(tmp_path / "final.data").system.box
    assert final.lengths[:2].tolist() == [5, 6]
    assert expanding["Volume"][-1] == pytest.approx(final.volume) and final.lengths[2] > 7
    assert final.shear_offset / final.lengths[2] == pytest.approx(0.5 * 10 * 0.02)


def test_a_sweep_gives_a_folder_a_point_and_says_what_differs(study, tmp_path):
    overrides = {"sweep": {"run.kT": [1, 2]}, "run.lambda": 0.65, "analysis.coexistence": True}
    written = export_to_lammps(load_study(study, overrides), tmp_path)
    assert "pair_style dpd 2.0" in (tmp_path / "point-002" / "in.lammps").read_text()
    assert "lambda = 0.65 is not exported" in written.warnings[0]
    assert "Analyses are not exported (coexistence)" in written.warnings[1]


def test_walls_are_refused_before_anything_is_written(study, tmp_path):
    with pytest.raises(InputError, match=r"study\.toml: Walls cannot be exported"):
        export_to_lammps(load_study(study, {"run.walls": True}), tmp_path / "out")
    assert not (tmp_path / "out").exists()
