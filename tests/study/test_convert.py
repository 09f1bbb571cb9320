import tomllib

import numpy as np
import pytest

from mesodpd.cli import main
from mesodpd.io.source import open_trajectory, read_system
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.source import load_study
from tests.support.dl_meso import CONFIG, CONTROL, FIELD, write_inputs

DUMP = "".join(
    f"ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS pp pp pp\n0 4\n0 4\n0 4\n"
    f"ITEM: ATOMS id type x y z\n1 1 1 1 {step}\n2 2 2 2 2\n"
    for step in range(4)
)


def convert(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["convert", *map(str, arguments)])
    return stop.value.code


def point_of(study):
    (point,) = resolve_points(load_study(study))
    return point


def laws_in_use(laws, choices):
    return [laws[choice] for choice in choices if choice >= 0]


@pytest.mark.parametrize(
    ("texts", "has_start_file"),
    [({}, False), ({"CONFIG": CONFIG}, True), ({"FIELD": FIELD.replace("Head", "Na+")}, True)],
)
def test_dl_meso_input_becomes_a_study_of_the_same_system(tmp_path, texts, has_start_file):
    write_inputs(tmp_path, **texts)
    study = tmp_path / "out" / "soap.toml"
    assert convert(tmp_path, study) == 0
    assert ("start" in tomllib.loads(study.read_text())["box"]) == has_start_file
    point, original = point_of(study), read_system(tmp_path / "FIELD")
    model, topology = point.model, point.build_system(seed=1).topology
    assert point.box.lengths.tolist() == original.system.box.lengths.tolist()
    assert dict(zip(topology.type_names, topology.counts, strict=True))["Tail"] == 4
    assert dict(zip(model.types, model.masses, strict=True)) == original.parameters.masses
    for pair, repulsion in original.parameters.repulsion.items():
        place = tuple(model.type_indices(pair))
        assert model.repulsion[place] == repulsion
        assert model.friction[place] == original.parameters.friction[pair]
    assert laws_in_use(*model.bond_laws(topology)) == [*original.parameters.bonds.values()] * 2
    assert laws_in_use(*model.angle_laws(topology)) == [*original.parameters.angles.values()] * 2


def test_control_gives_the_run(tmp_path):
    control = CONTROL.replace("nvt mdvv", "npt mdvv langevin 2 5\npressure 23.7")
    write_inputs(tmp_path, "soap.", CONTROL=control.replace("cutoff 1.0", "cutoff 1.2"))
    assert convert(tmp_path / "soap.CONTROL", tmp_path / "soap.toml") == 0
    point = point_of(tmp_path / "soap.toml")
    dynamics, run = point.dynamics, point.study.run
    assert (dynamics.dt, dynamics.kT, dynamics.lambda_) == (0.01, 1.5, 0.5)
    assert (run.seed, run.frames, [stage.steps for stage in point.stages]) == (7, 4, [100, 200])
    assert point.changed(point.stages[0].held).dynamics.rescale_every == 10
    assert dynamics.rescale_every is None
    assert (dynamics.barostat.pressure, point.model.thermostat_cutoff) == (23.7, 1.2)


def test_a_dump_becomes_a_study_that_says_what_it_assumes(tmp_path, capsys):
    (tmp_path / "a.dump").write_text(DUMP)
    assert convert(tmp_path / "a.dump", tmp_path / "a.toml", "--frames", "2") == 0
    assert "No repulsion is given for 1-1, 1-2, 2-2" in capsys.readouterr().err
    assert point_of(tmp_path / "a.toml").build_system(1).positions[0].tolist() == [1, 1, 2]


@pytest.mark.parametrize(("frames", "steps"), [("-1", [3]), ("1::2", [1, 3]), (":2", [0, 1])])
def test_frames_are_selected(tmp_path, capsys, frames, steps):
    (tmp_path / "a.dump").write_text(DUMP)
    assert convert(tmp_path / "a.dump", tmp_path / "a.gsd", "--frames", frames) == 0
    assert capsys.readouterr().out == f"{tmp_path / 'a.gsd'}\n"
    assert [frame.step for frame in open_trajectory(tmp_path / "a.gsd")] == steps


def test_the_psf_that_was_read_is_not_replaced(tmp_path):
    assert convert(write_inputs(tmp_path), tmp_path / "a.dcd") == 0
    psf = tmp_path / "a.psf"
    psf.write_text(own := psf.read_text().replace("written by", "edited after"))
    assert convert(tmp_path / "a.dcd", tmp_path / "a.h5md") == 0
    assert psf.read_text() == own


def test_a_pair_table_becomes_csv(tmp_path):
    (tmp_path / "table.txt").write_text("AB\nN 2\n\n1 0.5 2 3\n2 1 0 1\n")
    assert convert(tmp_path / "table.txt", tmp_path / "table.csv") == 0
    rows = np.loadtxt(tmp_path / "table.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3))
    assert rows.tolist() == [[0.5, 2, 3], [1, 0, 1]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["a.dump", "a.gds"], "Did you mean '.gsd'"),
        (["a.dump", "a.gsd.gz"], "only text formats can be gzipped"),
        (["a.dump", "a.dump"], "is an input of this conversion"),
        (["b.dump", "a.gsd"], "b.dump: no such file"),
        (["a.dump", "a.gsd", "--frames", "9"], "No frame of a.dump is selected"),
        (["a.dump", "a.gsd", "--frames", "::0"], "--frames takes"),
    ],
)
def test_a_mistake_exits_2_and_writes_nothing(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.dump").write_text(DUMP)
    assert convert(*arguments) == 2
    assert message in capsys.readouterr().err
    assert [file.read_text() for file in tmp_path.iterdir()] == [DUMP]
