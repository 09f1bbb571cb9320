"""A study from its file to its results, in one process."""

import csv
import gc
import math
from typing import ClassVar

import pytest

from mesodpd.engine.simulation import Simulation
from mesodpd.io.lammps.dump import write_dump
from mesodpd.io.source import open_trajectory
from mesodpd.model.errors import InputError, SimulationError
from mesodpd.model.estimate import Estimate
from mesodpd.model.plotting import panels
from mesodpd.study import parametrize_study, run_study
from mesodpd.study.analyses.base import Analysis
from mesodpd.study.core.analysis_result import AnalysisResult, Plot
from mesodpd.study.schema.plugins import ANALYSES
from tests.support.studies import fingerprint, points_of, results_in, write_study


@pytest.fixture
def run(tmp_path):
    study = write_study(tmp_path)

    def run_it(overrides=(), name="out", **options):
        return run_study(study, tmp_path / name, overrides, ranks=1, progress=False, **options)

    return run_it


def steps_of(results, index=0):
    path = results.folder / results.points[index]["trajectory"]
    return [frame.step for frame in open_trajectory(path)]


def test_results_have_the_fixed_fields(run, tmp_path):
    results = run()
    data = results_in(results.folder)
    (record,) = data["points"]
    assert data == results.data
    assert (data["format"], data["finished"]) == (1, True)
    assert (record["parameters"], record["types"], record["beads"]) == ({}, ["A", "B"], 384)
    assert record["repulsion"] == [[25, 40], [40, 25]]
    assert list(record["thermo"]) == ["kT", "pressure", "energy_density", "density"]
    assert record["thermo"]["density"]["value"] == pytest.approx(3)
    assert (record["resumed_from_step"], record["seed"]) == (0, 1)
    assert record["bead_steps_per_second"] > 0
    assert (results.folder / record["topology"]).is_file()
    assert steps_of(results) == [100, 150, 200, 250]
    origin = open_trajectory(results.folder / record["trajectory"]).provenance
    assert origin["study"] == record["study"] and "numba" in origin["versions"]
    (planned,) = parametrize_study(tmp_path / "blend.toml").points
    assert "thermo" not in planned and planned["repulsion"] == record["repulsion"]


def test_a_study_is_the_engine_called_by_hand(run, tmp_path):
    key = "interactions.repulsion.A.B"
    stages = [{"steps": 20, "set": {"run.kT": 2}, "ramp": {key: [25, 30]}, "increments": 2}]
    results = run({"run.stages": stages})
    (point,) = points_of(tmp_path)

    def model(cross):
        return point.model.replace(repulsion=[[25, cross], [cross, 25]])

    simulation = Simulation(point.build_system(1), model(25), seed=1, kT=2)
    simulation.run(10)
    simulation.change(model(30))
    simulation.run(10)
    simulation.change(model(40), kT=1)
    simulation.run(50)
    assert results.points[0]["thermo"]["pressure"] == simulation.run(200).pressure.to_json()
    last = open_trajectory(results.folder / results.points[0]["trajectory"])[-1]
    assert last.positions == pytest.approx(simulation.frame().positions, abs=1e-5)


def test_a_point_of_a_sweep_has_the_bits_it_has_alone(run):
    swept = run({"sweep.interactions.repulsion.A.B": [30, 40]}, "swept")
    assert fingerprint(swept.folder)[1:] == fingerprint(run().folder)
    rows = list(csv.DictReader((swept.folder / "results.csv").open()))
    assert [float(row["interactions.repulsion.A.B"]) for row in rows] == [30, 40]
    assert float(rows[1]["kT error"]) == swept.points[1]["thermo"]["kT"]["error"]


def test_finished_points_are_not_redone_when_a_sweep_grows(run):
    first = run({"sweep.run.kT": [1, 2]})
    path = first.folder / first.points[0]["trajectory"]
    written = path.stat().st_mtime_ns
    second = run({"sweep.run.kT": [0.5, 1]})
    assert [record["resumed_from_step"] for record in second.points] == [0, 250]
    assert second.points[1]["thermo"] == first.points[0]["thermo"]
    assert path.stat().st_mtime_ns == written
    assert "no longer has the state points in point-002" in second.warnings[-1]


@pytest.mark.parametrize(
    "physics",
    [
        {},
        {"run.pressure": 20},
        {"run.shear_rate": 0.1},
        {"run.walls": True, "run.body_forces": [{"force": [0.05, 0, 0]}]},
        {"molecules.0.beads": "B", "beads": {}, "run.swaps": True},
        {"interactions.friction": 0, "run.rescale_every": 30, "run.dt": 0.005},
    ],
    ids=["plain", "pressure", "shear", "walls", "swaps", "rescaling"],
)
def test_more_steps_extend_a_run_at_its_frame_interval(run, physics):
    physics = physics | {"analysis.flow": False}
    run(physics)
    extended = run(physics | {"run.steps": 300})
    unbroken = run(physics | {"run.steps": 300, "run.frames": 6}, "unbroken")
    assert extended.points[0]["resumed_from_step"] == 250
    assert fingerprint(extended.folder) == fingerprint(unbroken.folder)


def test_a_final_frame_off_the_grid_gives_way_to_the_next_extension(run):
    run()
    assert steps_of(run({"run.steps": 220})) == [100, 150, 200, 250, 270]
    results = run({"run.steps": 250, "run.frames": 2})
    assert steps_of(results) == [100, 150, 200, 250, 300]
    assert any("keeps its interval of 50 steps" in warning for warning in results.warnings)


def test_a_drawn_seed_is_recorded_and_kept(run):
    unseeded = {"run": {"steps": 20, "every": 10}}
    seed = run(unseeded).points[0]["seed"]
    extended = run(unseeded | {"run.steps": 40})
    repeated = run(unseeded | {"run.steps": 40, "run.seed": seed}, "repeated")
    assert fingerprint(extended.folder) == fingerprint(repeated.folder)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"interactions.repulsion.A.B": 41}, "interactions.repulsion.A.B is 41.0 but was 40.0"),
        ({"run.seed": 2}, "run.seed is 2 but was 1"),
        ({"run.equilibrate": 60}, "run.equilibrate is 60 but was 50"),
        ({"beads.B.mass": 1}, "beads.B.mass is 1.0 but was 2.5"),
        ({"run.pressure": 20}, "run.pressure is 20.0 but was not set"),
        ({"run.walls": True}, "run.walls is set but was not set"),
        ({"beads": {}}, "beads.B is not set but was set"),
        ({"run.dt": 0.01, "sweep.run.kT": [2, 3]}, "physics: run.dt is 0.01 but was 0.02. Choose"),
        ({"run.steps": 100}, "run.steps is 100, but the run in .* has already made 200"),
    ],
)
def test_changed_physics_is_refused_by_key_and_nothing_is_touched(run, change, message):
    folder = run().folder
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    with pytest.raises(InputError, match=message):
        run(change)
    assert {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()} == before


def test_keys_that_change_no_physics_may_change(run):
    run()
    harmless = {"title": "x", "run.checkpoint_every": 7, "interactions.friction": 4.5}
    assert run(harmless).points[0]["resumed_from_step"] == 250


def test_a_start_file_counts_by_its_contents(run, tmp_path):
    def start_from(seed):
        made = run({"run.seed": seed}, f"seed{seed}")
        (tmp_path / "start.h5md").write_bytes(
            (made.folder / made.points[0]["trajectory"]).read_bytes()
        )
        return run({"box.start": "start.h5md"})

    start_from(1)
    assert start_from(1).points[0]["resumed_from_step"] == 250
    with pytest.raises(InputError, match=r"box\.start is a file with checksum"):
        start_from(2)


class Counting(Analysis):
    """Stands in for an analysis, and counts its calls."""

    calls: ClassVar[list[str]] = []
    word: str = "plain"

    def run(self, frames, point):
        self.calls.append(self.word)
        if self.word == "refuse":
            raise InputError("it does not apply.")
        figure = Plot("../../a $figure", "Caption.", lambda: panels()[0])
        return AnalysisResult(
            {"counted": Estimate(len(frames) / len(self.word), math.nan)},
            {"=word": self.word},
            figures=[figure] * (self.word == "draw"),
        )

    @classmethod
    def summarize(cls, sweep):
        return AnalysisResult({"finished_points": len(sweep.finished())})


@pytest.fixture
def counting(monkeypatch):
    monkeypatch.setitem(ANALYSES.built_in, "counting", "base:Counting")
    monkeypatch.setattr("mesodpd.study.analyses.base.Counting", Counting, raising=False)
    monkeypatch.setattr(Counting, "calls", [])
    return lambda word: {"analysis.counting.word": word}


def test_changed_analysis_settings_re_analyse_without_simulating(run, counting, monkeypatch):
    run(counting("a"))
    monkeypatch.delattr(Simulation, "run")
    run(counting("a"))
    results = run(counting("draw"))
    assert Counting.calls == ["a", "draw"]
    assert results_in(results.folder)["points"][0]["counted"] == {"value": 1, "error": None}
    assert results.data["finished_points"] == 1
    figure = results.folder / results.points[0]["figures"][0]["file"]
    assert figure.is_file() and figure.parent == results.folder / "point-001"
    assert "'=word" in (results.folder / "results.csv").read_text()
    assert "counted" not in run().points[0]


def test_an_analysis_that_refuses_or_fails_costs_no_simulation(run, counting, tmp_path):
    assert "The counting analysis was left out: it does" in run(counting("refuse")).warnings[-1]
    with pytest.raises(SimulationError, match="The counting analysis failed: ZeroDivisionError"):
        run(counting(""))
    assert "thermo" in results_in(tmp_path / "out")["points"][0]


def test_a_run_that_blows_up_names_the_step_and_spares_the_other_points(run, tmp_path):
    with pytest.raises(SimulationError, match=r"at run.dt = 5: .*step \d+"):
        run({"sweep.run.dt": [5, 0.02]})
    data = results_in(tmp_path / "out")
    assert [record["status"] for record in data["points"]] == ["failed", "finished"]
    assert not data["finished"]


def test_a_hot_run_keeps_its_values_and_gains_a_warning(run):
    (record,) = run({"run.dt": 0.06, "run.lambda": 0.5, "run.steps": 1000}).points
    assert record["thermo"]["kT"]["value"] > 1.05
    assert any("use a smaller run.dt" in warning for warning in record["warnings"])


def test_no_steps_give_one_frame_and_no_nan(run):
    results = run({"run.steps": 0, "run.equilibrate": 0})
    assert steps_of(results) == [0]
    assert results_in(results.folder)["points"][0]["bead_steps_per_second"] is None


@pytest.mark.parametrize("steps", [0, 3])
def test_a_production_without_samples_gives_the_final_state(run, steps):
    short = run({"run.equilibrate": 20 - steps, "run.steps": steps, "run.sample_every": 50})
    sampled = run({"run.equilibrate": 19, "run.steps": 1}, "sampled")
    for name, expected in sampled.points[0]["thermo"].items():
        assert short.points[0]["thermo"][name]["value"] == pytest.approx(expected["value"])


def test_a_start_file_that_has_lost_its_bonds_gains_a_warning(run, tmp_path):
    last = open_trajectory(run().folder / "point-001/trajectory.h5md")[-1]
    write_dump(tmp_path / "bare.dump", [last])
    bare = run({"box.start": "bare.dump", "run.steps": 1}, "bare")
    assert any("no bonds" in warning for warning in bare.warnings)


def test_samples_that_were_removed_are_missed_in_a_warning(run):
    (run({"run.steps": 20}).folder / "point-001/thermo.h5").unlink()
    assert any(
        "lack the samples between steps 0 and 70" in text
        for text in run({"run.steps": 40}).warnings
    )


def test_a_temporary_folder_lasts_as_long_as_the_results(tmp_path):
    results = run_study(write_study(tmp_path), ranks=1, progress=False)
    folder = results.folder
    assert (folder / "results.json").exists()
    del results
    gc.collect()
    assert not folder.exists()
