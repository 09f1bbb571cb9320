"""Running and importing scripts and DL_MESO folders."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest

import mesodpd as dpd
from mesodpd.cli import main
from mesodpd.model.errors import InputError
from mesodpd.study import import_script, run_study
from mesodpd.study.execution.script_output import ScriptOutput
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.source import load_study
from mesodpd.study.scripts.commands import manual
from mesodpd.study.workflows.export import export_to_lammps
from tests.support.scripts import (
    FLUID,
    MOVING,
    read_dump,
    read_log,
    run_script,
    translated,
    written,
)

STAGED = f"""{FLUID}
variable a index 30
minimize 0 0 10 100
velocity all create 3.0 1
fix move all nve
thermo 10
run 20
pair_coeff 1 2 $a 4.5
dump 1 all custom 10 melt.gz id x y z
dump 2 all atom 10 melt.dump
run ${{steps}}
write_data end.data
"""


def command(*arguments):
    with pytest.raises(SystemExit) as ending:
        main(list(map(str, arguments)))
    return ending.value.code


def last_positions(folder):
    return dpd.io.open_trajectory(folder / "point-001" / "trajectory.h5md")[-1].positions


def test_the_imported_study_gives_the_bits_and_the_files_of_the_script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written(tmp_path, STAGED, "in.melt")
    given = ["-var", "a", "-5", "-var", "steps", 30]
    assert command("run", "in.melt", *given, "-n", 1, "-q") == 0
    assert command("import", "-in", "in.melt", *given, "-o", "study.toml") == 0
    assert command("run", "study.toml", "-n", 1, "-q") == 0
    assert np.array_equal(last_positions(Path("melt")), last_positions(Path("study")))
    for name in ("melt.dump", "end.data"):
        assert Path("melt", name).read_text() == Path("study", name).read_text()
    results = json.loads(Path("melt/results.json").read_text())
    study = results["points"][0]["study"]
    assert (study["run"]["steps"], study["run"]["lambda"]) == (30, 0.5)
    assert study["interactions"]["repulsion"]["1"]["2"] == -5
    assert any("push-off" in text for text in results["warnings"])
    _, warm, _ = read_log(Path("melt/log.lammps"))
    assert warm["Temp"][0] == pytest.approx(3, rel=0.16)  # three standard deviations


def test_a_longer_run_carries_on_and_writes_what_one_run_would(tmp_path):
    run_script(tmp_path, STAGED, "whole", variables={"steps": 40})
    run_script(tmp_path, STAGED, variables={"steps": 15})
    with pytest.warns(dpd.Notice, match="moved"):
        results = run_script(tmp_path, STAGED, variables={"steps": 40})
    assert results.points[0]["resumed_from_step"] == 45
    whole, parts = tmp_path / "whole", tmp_path / "out"
    assert [frame["step"] for frame in read_dump(parts / "melt.dump")] == [30, 40, 50, 60, 70]
    assert (whole / "melt.dump").read_text() == (parts / "melt.dump").read_text()
    assert len({gzip.decompress((f / "melt.gz").read_bytes()) for f in (whole, parts)}) == 1
    np.testing.assert_equal(*(read_log(folder / "log.lammps") for folder in (whole, parts)))


def test_other_physics_leaves_the_input_of_the_run_in_the_folder(tmp_path):
    run_script(tmp_path, STAGED, variables={"steps": 5})
    before = {path: path.read_bytes() for path in (tmp_path / "out" / "input").iterdir()}
    with pytest.raises(InputError, match=r"repulsion\.1\.2"):
        run_script(tmp_path, STAGED, variables={"steps": 5, "a": 31})
    assert before == {path: path.read_bytes() for path in (tmp_path / "out" / "input").iterdir()}


def test_a_stopped_run_cuts_its_files_back_to_the_checkpoint(tmp_path, monkeypatch):
    options = {"variables": {"steps": 40}, "overrides": {"run.checkpoint_every": 10}}
    run_script(tmp_path, STAGED, "whole", **options)
    write = ScriptOutput.write

    def fill_disk(self, opens):
        write(self, opens)
        if self._simulation.step == fails_at and opens:
            raise OSError("the disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(ScriptOutput, "write", fill_disk)
        for fails_at in (10, 30, 50):  # noqa: B007
            with pytest.raises(dpd.SimulationError, match="disk"):
                run_script(tmp_path, STAGED, **options)
    run_script(tmp_path, STAGED, **options)
    whole, parts = tmp_path / "whole", tmp_path / "out"
    assert (whole / "melt.dump").read_text() == (parts / "melt.dump").read_text()
    np.testing.assert_equal(*(read_log(folder / "log.lammps") for folder in (whole, parts)))


def test_the_files_that_identify_a_run_do_not_name_our_version(tmp_path):
    script = written(tmp_path, MOVING + "pair_style soft 1\npair_coeff * * 5\nrun 5")
    _, start, table, _ = import_script(script, tmp_path / "study.toml").files
    assert dpd.__version__ not in start.read_text()[:100] + table.read_text()[:100]


def test_a_refused_script_leaves_nothing(tmp_path):
    with pytest.raises(InputError, match="fix langevin"):
        run_script(tmp_path, MOVING + "fix 2 all langevin 1 1 1 1\nrun 5")
    assert not (tmp_path / "out").exists()


def test_shear_in_xy_is_turned_for_us_and_back_for_the_dump(tmp_path):
    shear = "change_box all triclinic\nfix 2 all deform 1 xy erate 0.5 remap v\n"
    push = "fix 3 all addforce 0 0 0.25\ndump 1 all custom 10 d id vz\n"
    script = MOVING + shear + push + "run 10"
    run = translated(tmp_path, script).keys["run"]
    assert (run["shear_rate"], run["body_forces"]) == (0.5, [{"force": [0, 0.25, 0]}])
    run_script(tmp_path, script)
    last = read_dump(tmp_path / "out" / "d")[-1]
    assert last["bounds"] == pytest.approx(
        np.array([[-2, 2.4, 0.4], [-2, 2, 0], [0, 5, 0]]), abs=1e-6
    )
    assert last["vz"].mean() == pytest.approx(0.25 * 0.2, abs=1e-4)


EXPORTED = {
    "chains": {
        "beads": {"B": {"mass": 2.5}},
        "interactions": {
            "repulsion": {"A": {"A": 25, "B": 40}, "B": {"B": 20}},
            "friction": {"A": {"B": 9}},
            "bonds": {"B-B": {"form": "fene", "k": 30, "max_extension": 1.5, "core": [1, 0.5]}},
            "angles": {"A-A-B": {"k": 3, "degrees": 120}},
            "bonded_weights": [0, 0.5, 1],
        },
        "run": {"kT": 0.8, "stages": [{"steps": 9, "ramp": {"run.kT": [2, 1]}, "increments": 3}]},
    },
    "barostat": {
        "interactions": {"repulsion": 25, "thermostat_cutoff": 1.2},
        "run": {
            "pressure": 22,
            "pressure_coupling": "semi-isotropic",
            "rescale_every": 7,
            "equilibrate": 4,
        },
    },
    "flow": {
        "interactions": {"repulsion": 25, "cutoff": {"A": {"B": 1.2}}},
        "run": {
            "shear_rate": 0.1,
            "poiseuille": 0.2,
            "body_forces": [{"force": [0, 1, 0], "types": ["B"]}],
        },
    },
    "held": {
        "interactions": {"repulsion": 25, "weight_exponent": 1, "transverse_friction": 2},
        "run": {"frozen": [{"z": [0, 0.2]}], "restraints": [{"types": ["B"], "k": 3, "axes": "z"}]},
    },
    "walls": {
        "interactions": {
            "repulsion": 25,
            "dihedral": {"k": [1, 2], "multiplicity": [1, 3], "degrees": 30},
        },
        "run": {"walls": {"potential": {"strength": {"A": 20, "B": 30}}}, "push_off": 5},
    },
    "stretched": {
        "interactions": {"repulsion": 25},
        "run": {"stretch": {"rate": 0.01, "axis": "y"}, "pressure": 22},
    },
    "table": {"interactions": {"method": "table", "file": "u.csv"}, "run": {}},
}


@pytest.mark.parametrize("name", EXPORTED)
def test_what_export_writes_comes_back_as_the_same_model(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("u.csv").write_text(
        "r,U\n" + "".join(f"{n / 10},{(1.5 - n / 10) ** 3}\n" for n in range(16))
    )
    study = {"molecules": [{"beads": "A*2 B*2"}], "box": {"size": 5, "density": 3}} | EXPORTED[name]
    study["run"] = study["run"] | {"seed": 1, "steps": 10, "lambda": 0.5}
    export_to_lammps(load_study(study), Path("exported"))
    import_script("exported/in.lammps", "back.toml")
    points = [resolve_points(load_study(each))[0] for each in (study, "back.toml")]
    assert points[0].steps == points[1].steps
    assert points[0].stages[-1].steps == points[1].stages[-1].steps
    system = points[0].build_system(1)
    velocities = np.random.default_rng(1).normal(size=(len(system), 3))
    for step in (0, 4, points[0].steps - 1):
        forces, settings = [], []
        for point in points:
            now, own = point.changed(point.values_from(step)[0]), point.build_system(1)
            start = dpd.System(own.box, own.topology, own.positions, velocities)
            model, dynamics = now.parametrization.model, now.dynamics
            forces.append(dpd.Simulation(start, model, seed=1, **vars(dynamics)).forces())
            keys = ("dt", "kT", "lambda_", "barostat", "shear_rate", "rescale_every")
            keys += ("largest_move", "stretch")
            settings.append([model.masses.tolist(), *(getattr(dynamics, key) for key in keys)])
        assert forces[1] == pytest.approx(forces[0], abs=5e-3)
        assert settings[1] == settings[0]


FIELD = """water in a wall
SPECIES 2
W 1.0 {charge} 150
wall 1.0 0.0 42 1
INTERACTIONS 3
W W dpd 25 1 4.5
W wall dpd 30 1 4.5
wall wall dpd 25 1 4.5
CLOSE
"""
CONTROL = "a test\nvolume 64\ntemperature 1\ntimestep 0.02\nsteps 20\n{more}\nfinish\n"


def test_a_dl_meso_folder_runs_with_its_frozen_beads_or_is_refused(tmp_path):
    written(tmp_path, FIELD.format(charge=0), "FIELD")
    written(tmp_path, CONTROL.format(more=""), "CONTROL")
    results = run_study(tmp_path, tmp_path / "out", ranks=1, progress=False)
    assert not any("frozen" in text for text in results.warnings)
    frames = dpd.io.open_trajectory(tmp_path / "out" / "point-001" / "trajectory.h5md")
    assert (frames[0].positions == frames[-1].positions).all(axis=1).sum() == 42
    written(tmp_path, FIELD.format(charge=1), "FIELD")
    written(tmp_path, CONTROL.format(more="surface hard z"), "CONTROL")
    with pytest.raises(InputError, match=r"(?s)line 6: 'surface.*charges"):
        run_study(tmp_path, tmp_path / "other", ranks=1, progress=False)


def test_the_manual_lists_the_commands_of_the_code():
    assert manual() in (Path(__file__).parents[2] / "docs" / "lammps.md").read_text()
