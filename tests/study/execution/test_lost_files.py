"""A file that is gone or cut is noticed, and what is left is never destroyed."""

import json
import shutil

import pytest

from mesodpd import System, Topology
from mesodpd.io import write_frames
from mesodpd.model.errors import InputError
from mesodpd.study import run_study
from mesodpd.study.execution.stopping import Stop
from tests.support.studies import fingerprint, mesodpd_here, write_study

pytestmark = pytest.mark.filterwarnings("ignore::mesodpd.model.errors.Notice")

KEYS = {"run.equilibrate": 20, "run.steps": 60, "run.frames": 3, "run.checkpoint_every": 20}
LONGER = {"run.steps": 100}
FILES = ("trajectory.h5md", "trajectory.psf", "thermo.csv", "thermo.h5", "checkpoint.h5")


def run(folder, overrides=None):
    study = write_study(folder.parent)
    return run_study(study, folder, KEYS | (overrides or {}), ranks=1, progress=False)


def contents(folder):
    return {path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def spoil(path, how):
    path.unlink() if how == "gone" else path.write_bytes(path.read_bytes()[:-250])


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return run(tmp_path_factory.mktemp("whole") / "out").folder


@pytest.fixture
def finished(whole, tmp_path):
    return shutil.copytree(whole, tmp_path / "out")


@pytest.fixture
def stopped(tmp_path, monkeypatch):
    """A run that was stopped after its second checkpoint."""
    with monkeypatch.context() as patch:
        last = tmp_path / "out" / "point-001" / "thermo-until-40.h5"
        patch.setattr(Stop, "is_due", lambda *_: last.exists())
        assert not run(tmp_path / "out").finished
    return tmp_path / "out"


def test_a_whole_run_has_no_hidden_file_and_is_left_alone(finished):
    before = contents(finished / "point-001")
    assert not [text for text in run(finished).warnings if "point-001" in text]
    assert contents(finished / "point-001") == before and not list(finished.rglob(".*"))


@pytest.mark.parametrize("how", ["gone", "cut"])
@pytest.mark.parametrize("name", FILES)
def test_a_finished_point_does_not_pass_as_whole(finished, name, how):
    path = finished / "point-001" / name
    original = path.read_bytes()
    spoil(path, how)
    (warning,) = {text for text in run(finished).warnings if "point-001/" in text}
    assert f"point-001/{name}" in warning
    if name == "thermo.csv":
        assert path.read_bytes() == original
    path.write_bytes(original)
    assert not [text for text in run(finished).warnings if "point-001/" in text]


def test_extending_without_a_checkpoint_keeps_the_earlier_files(finished, tmp_path):
    home = finished / "point-001"
    (home / "checkpoint.h5").unlink()
    before = {(home / name).read_bytes() for name in FILES[:-1]}
    assert any("trajectory.old-1.h5md" in text for text in run(finished, LONGER).warnings)
    assert before <= contents(home)
    assert fingerprint(finished)[0]["thermo"] == run(tmp_path / "new", LONGER).points[0]["thermo"]


def test_the_table_is_kept_if_it_is_all_that_is_left_of_the_samples(finished):
    home = finished / "point-001"
    (home / "thermo.h5").unlink()
    table = (home / "thermo.csv").read_bytes()
    assert any("between steps 0 and 80" in text for text in run(finished, LONGER).warnings)
    assert table in contents(home)


def test_samples_alone_keep_other_physics_out(finished):
    for name in ("trajectory.h5md", "checkpoint.h5"):
        (finished / "point-001" / name).unlink()
    with pytest.raises(InputError, match="other physics"):
        run(finished, {"run.dt": 0.01})


def test_a_stopped_run_keeps_nothing_in_hidden_files(stopped, whole):
    assert not list(stopped.rglob(".*"))
    assert fingerprint(run(stopped).folder) == fingerprint(whole)


def test_a_kill_would_leave_nothing_hidden_and_an_end_leaves_no_lock(tmp_path, monkeypatch):
    seen = set()
    monkeypatch.setattr(Stop, "is_due", lambda *_: seen.update(tmp_path.rglob("*")) or False)
    run(tmp_path / "out")
    assert tmp_path / "out" / "point-001" / "trajectory.h5md.in-use" in seen
    assert not [path for path in seen if path.name.startswith(".")]
    assert not list(tmp_path.rglob("*.in-use*"))


def test_the_finished_points_of_a_sweep_can_be_read_as_records(finished):
    results = run(finished)
    ((_, record),) = results.sweep.finished()
    assert record["thermo"] == record.get("thermo") == results.points[0]["thermo"]
    assert "seed" in record and record.get("phases", "none") == "none"


def test_a_stopped_run_of_version_0_1_resumes_from_its_hidden_files(stopped, whole):
    for part in list(stopped.rglob("thermo-until-*")):
        part.rename(part.with_name(f".{part.stem}"))
    for lock in (".results.json", "point-001/.checkpoint.h5", "point-001/.trajectory.h5md"):
        (stopped / f"{lock}.lock").touch()
    assert fingerprint(run(stopped).folder) == fingerprint(whole)
    assert not list(stopped.rglob(".*"))


@pytest.mark.parametrize("how", ["gone", "cut"])
def test_lost_samples_of_a_stopped_run_are_pointed_out(stopped, how):
    spoil(stopped / "point-001" / "thermo-until-40.h5", how)
    assert any("lack the samples between steps 20 and" in text for text in run(stopped).warnings)


def test_results_that_the_folder_cannot_make_again_are_kept(finished):
    shutil.rmtree(finished / "point-001")
    before = contents(finished)
    run(finished, {"run.dt": 0.01})
    assert before <= contents(finished)


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (["convert", "out/point-001/trajectory.h5md", "mine.toml"], "mine.toml"),
        (["convert", "out/point-001/trajectory.h5md", "mine.toml"], "mine-start.h5md"),
        (["convert", "out/point-001/trajectory.h5md", "mine.dcd"], "mine.psf"),
        (["export", "blend.toml", "-o", "."], "in.lammps"),
        (["run", "blend.toml", "-n", "1", "-o", "."], "results.csv"),
    ],
)
def test_no_command_overwrites_a_file(finished, tmp_path, monkeypatch, capsys, command, name):
    monkeypatch.chdir(write_study(tmp_path).parent)
    (tmp_path / name).write_text("mine")
    status, _, said = mesodpd_here(capsys, *command)
    kept = name.replace(".", ".old-1.")
    assert (status, (tmp_path / kept).read_text()) == (0, "mine") and f"to {kept}" in said


def test_a_lost_figure_is_drawn_again(finished):
    asked = {"analysis.structure": True}
    (first, *_) = run(finished, asked).points[0]["figures"]
    (finished / first["file"]).unlink()
    assert (run(finished, asked).folder / first["file"]).exists()


def test_a_run_whose_study_version_0_1_read_otherwise_carries_on_with_a_warning(finished):
    path = finished / "point-001" / "state.json"
    state = json.loads(path.read_text())
    state["physics"]["completed"]["interactions.friction"] = 9.0
    path.write_text(json.dumps(state))
    with pytest.raises(InputError, match="other physics"):
        run(finished, LONGER)
    del state["physics"]["edition"]
    path.write_text(json.dumps(state))
    with pytest.raises(InputError, match=r"run\.dt is 0\.01"):
        run(finished, {"run.dt": 0.01})
    results = run(finished, LONGER)
    assert results.finished and results.points[0]["resumed_from_step"] == 80
    assert any("earlier version began point-001" in text for text in results.warnings)


def test_a_network_that_version_0_1_ran_is_called_wrong(tmp_path):
    ring = Topology(["A"], [0] * 10, bonds=[(bead, (bead + 1) % 10) for bead in range(10)])
    write_frames(tmp_path / "ring.data", System(7, ring, [[0.7 * n, 3, 3] for n in range(10)]))
    study = {"box": {"start": str(tmp_path / "ring.data")}, "interactions": {"repulsion": 0}}

    def warnings():
        keys = {"run.seed": 1, "run.steps": 0}
        return " ".join(run_study(study, tmp_path / "out", keys, ranks=1, progress=False).warnings)

    assert "close round the box" not in warnings() + warnings()
    path = tmp_path / "out" / "point-001" / "state.json"
    state = json.loads(path.read_text())
    del state["physics"]["edition"]
    path.write_text(json.dumps(state))
    assert "close round the box" in warnings()
