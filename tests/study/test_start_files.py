"""What a file leaves open is said once: by `run`, `convert` and `info` alike."""

import json

import numpy as np
import pytest

from mesodpd.cli import main
from mesodpd.io.conversion import write_frames
from mesodpd.io.source import read_system
from mesodpd.model.system import System
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.source import load_study
from tests.support.dl_meso import CONTROL, write_inputs

DATA = """LAMMPS data file via write_data, version 2 Aug 2023, timestep = 0, units = real

3 atoms
2 atom types
2 bonds
1 bond types
1 angles
1 angle types

0 5 xlo xhi
0 5 ylo yhi
0 5 zlo zhi

PairIJ Coeffs # dpd

1 1 25 4.5
1 2 30 4.5
2 2 22 4.5

Atoms # full

1 1 1 1 1.0 2.0 2.0
2 1 2 0 1.6 2.0 2.0
3 1 2 0 2.2 2.1 2.0

Velocities

1 0.002 0 0
2 -0.002 0.001 0
3 0 -0.001 0

Bonds

1 1 1 2
2 1 2 3

Angles

1 1 1 2 3
"""
GAPS = {
    "no cutoff, so 1 is assumed": {"interactions": {"cutoff": 1.5}},
    "the bonds of type 1, so they are the standard": {"interactions": {"bond": {"k": 9}}},
    "the angles of type 1, so they bend": {"interactions": {"angles": {"1-2-2": {"k": 2}}}},
    "no masses": {"beads": {"1": {"mass": 2}}},
    "kT = 1 is assumed": {"run": {"kT": 0.6}},
    "have kT = 0.00266": {"box": {"velocities": "redraw"}},
}
NOTES = [*GAPS, "'real' units", "charges are not supported"]


def command(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    assert stop.value.code == 0


def point_of(start, **keys):
    keys["box"] = {"start": str(start), **keys.get("box", {})}
    return resolve_points(load_study(keys))[0]


@pytest.fixture
def data(tmp_path):
    (tmp_path / "a.data").write_text(DATA)
    return tmp_path / "a.data"


def test_convert_and_info_say_each_thing_once(data, capsys):
    command("convert", data, data.with_suffix(".toml"))
    converting = capsys.readouterr().err
    command("info", data)
    for text in (converting, capsys.readouterr().out):
        assert [text.count(note) for note in NOTES] == [1] * len(NOTES)
    command("info", data, "--json")
    found = json.loads(capsys.readouterr().out)
    assert (found["holds"]["types"], found["holds"]["bonds"]) == ({"1": 1, "2": 2}, 2)
    assert ["charges" in note for note in found["dropped"]] == [True]


def test_a_sweep_says_each_thing_once_and_keeps_it(data, capsys):
    study, out = data.with_suffix(".toml"), data.parent / "out"
    study.write_text(
        '[box]\nstart = "a.data"\n[run]\nequilibrate = 0\nsteps = 20\nframes = 2\n'
        '[sweep]\n"run.seed" = [1, 2]\n'
    )
    command("run", study, "-o", out, "--threads", "1")
    terminal = "".join(capsys.readouterr())
    assert [" ".join(terminal.split()).count(note) for note in NOTES] == [1] * len(NOTES)
    for name in ("results.json", "report.html"):
        text = (out / name).read_text().replace("&#39;", "'").replace("&#x27;", "'")
        assert all(note in text for note in NOTES)


@pytest.mark.parametrize("gap", GAPS)
def test_a_key_of_the_study_closes_its_gap(data, gap):
    assert gap in " ".join(point_of(data).warnings)
    assert gap not in " ".join(point_of(data, **GAPS[gap]).warnings)


def test_velocities_are_redrawn_on_request(data):
    assert point_of(data).build_system(1).velocities[0, 0] == pytest.approx(0.002 * 48.88821)
    assert point_of(data, box={"velocities": "redraw"}).build_system(1).velocities is None


def test_velocities_at_the_runs_temperature_pass(tmp_path):
    still = System.random(4, 3, "A", seed=1)
    velocities = np.random.default_rng(1).normal(0, 2, (len(still), 3))
    write_frames(tmp_path / "a.gsd", System(4, still.topology, still.positions, velocities))
    keys = {"interactions": {"repulsion": 25}}
    assert point_of(tmp_path / "a.gsd", run={"kT": 4}, **keys).warnings == ()
    assert "redraw" in point_of(tmp_path / "a.gsd", run={"kT": 2}, **keys).warnings[0]


def test_a_cutoff_for_each_pair_loses_no_coefficient(data):
    text = DATA.replace("25 4.5", "25 4.5 1.0").replace("30 4.5", "30 4.5 0.9")
    data.write_text(text.replace("22 4.5", "22 4.5 0.8"))
    point = point_of(data)
    assert point.model.repulsion.tolist() == [[25, 30], [30, 22]]
    assert point.model.cutoffs.tolist() == [[1, 0.9], [0.9, 0.8]]
    own = point_of(data, interactions={"cutoff": {"2": {"1": 1.2}}})
    assert own.model.cutoffs.tolist() == [[1, 1.2], [1.2, 0.8]]
    assert "give way" in point_of(data, interactions={"cutoff": 1}).warnings[0]
    command("convert", data, data.with_name("b.toml"))
    (converted,) = resolve_points(load_study(data.with_name("b.toml")))
    assert converted.model.cutoffs.tolist() == point.model.cutoffs.tolist()
    command("convert", data, data.with_name("b.data"))
    assert read_system(data.with_name("b.data")).parameters.cutoffs["2", "2"] == 0.8


def test_a_rest_angle_past_straight_keeps_lammps_energy(data):
    data.write_text(DATA + "\nAngle Coeffs # harmonic\n\n1 5.0 210.0\n")
    command("convert", data, study := data.with_suffix(".toml"))
    law = resolve_points(load_study(study))[0].model.angles["1"]
    assert law.energy(np.radians(170)) == pytest.approx(5 * np.radians(40) ** 2)


def test_beads_split_off_by_their_mass_keep_the_repulsions_of_their_type(tmp_path):
    (tmp_path / "a.xyz").write_text(
        '3\nLattice="4 4 4" Properties=species:S:1:pos:R:3:mass:R:1\n'
        "A 0 0 0 1\nA 1 1 1 5\nB 2 2 2 1\n"
    )
    repulsion = {"A": {"A": 20, "B": 40}, "B": {"B": 30}}
    model = point_of(tmp_path / "a.xyz", interactions={"repulsion": repulsion}).model
    heavy, *others = model.type_indices(("A_2", "A", "B"))
    assert model.repulsion[heavy, [heavy, *others]].tolist() == [20, 20, 40]
    assert model.masses[heavy] == 5


def test_a_run_from_dl_meso_input_says_what_of_control_it_does_not_follow(tmp_path):
    field = write_inputs(tmp_path, CONTROL=CONTROL.replace("seed 7", "surface hard z"))
    warnings = " ".join(point_of(field).warnings)
    assert "kT = 1.5 is not used" in warnings
    assert "'surface hard z' is not supported" in warnings


def test_info_describes_a_table(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("r,forces\n0,25\n1,0\n")
    (tmp_path / "b.csv").write_text("Temp. (°C),x\n0,0.1\n25,0.2\n")
    command("info", tmp_path / "a.csv")
    command("info", tmp_path / "b.csv")
    printed = capsys.readouterr().out
    assert "forces: 2 rows of r, U, F from r = 0 to 1" in printed
    assert "Temp. (°C): in degC" in printed


@pytest.mark.parametrize(
    ("units", "joules", "seconds"), [("real", 4184, 1e-15), ("metal", 96485.33, 1e-12)]
)
def test_a_start_in_real_units_keeps_its_kinetic_energy_and_damping(
    tmp_path, units, joules, seconds
):
    path = tmp_path / "a.data"
    path.write_text(
        f"units = {units}\n\n1 atoms\n1 atom types\n\n0 5 xlo xhi\n0 5 ylo yhi\n0 5 zlo zhi\n\n"
        "Pair Coeffs # dpd\n\n1 25 300\n\nAtoms # atomic\n\n1 1 1 1 1\n\n"
        "Velocities\n\n1 0.002 0 0\n"
    )
    imported = read_system(path)
    speed, friction = imported.system.velocities[0, 0], imported.parameters.friction["1", "1"]
    assert speed**2 * joules == pytest.approx(1e-3 * (0.002e-10 / seconds) ** 2, rel=1e-5)
    assert friction * speed == pytest.approx(300 * 0.002)
