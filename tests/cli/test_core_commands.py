"""`new`, `run`, `param`, `analyze` and `info`, as a user meets them."""

import os
import sys

import numpy as np
import pytest

from mesodpd.cli.printing import print_fields, print_table, say
from tests.support.studies import (
    mesodpd_apart,
    mesodpd_here,
    results_in,
    settings,
    strict_json,
    write_study,
)


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_study(tmp_path).name


def test_help_loads_nothing_heavy_and_never_starts_mpi():
    launched = os.environ | {"PMI_SIZE": "2", "PMI_RANK": "0", "PYTHONPROFILEIMPORTTIME": "1"}
    done = mesodpd_apart("--help", env=launched)
    assert done.returncode == 0 and "analyze" in done.stdout
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded and not loaded & {"numpy", "pydantic", "numba", "mpi4py"}


def test_a_plain_run_loads_no_library_that_it_does_not_use(study):
    done = mesodpd_apart("run", study, "-n", 1, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numba" in loaded and not loaded & {"MDAnalysis", "rdkit", "pint", "mpi4py"}


def test_new_lists_copies_and_never_overwrites(capsys, tmp_path):
    assert "sni4_sicl4_paper" in mesodpd_here(capsys, "new")[1]
    assert mesodpd_here(capsys, "new", "sni4_sicl4", tmp_path / "here")[0] == 0
    copy = tmp_path / "here" / "sni4_sicl4.toml"
    assert mesodpd_here(capsys, "param", copy)[0] == 0
    copy.write_text("edited")
    assert mesodpd_here(capsys, "new", "sni4_sicl4", tmp_path / "here")[0] == 2
    assert copy.read_text() == "edited"
    assert "Did you mean 'sni4_sicl4'" in mesodpd_here(capsys, "new", "sni4sicl4")[2]


def test_param_keeps_stdout_clean_for_json(capsys, study):
    thirds = ", ".join(f'{{beads="{name}", fraction={1 / 3}}}' for name in "ABA")
    keys = {"temperature": "25 degC", "molecules": f"[{thirds}]", "sweep.box.size": [5, 10]}
    status, out, err = mesodpd_here(capsys, "param", study, *settings(keys), "--json")
    assert status == 0 and err.count("warning: temperature has no effect") == 1
    assert [point["beads"] for point in strict_json(out)["points"]] == [375, 3000]


def test_run_ends_with_a_table_and_analyze_reads_its_trajectory(capsys, study):
    keys = {"analysis.coexistence": True, "box.start": "slab"}
    status, out, err = mesodpd_here(capsys, "run", study, "-o", "out", "-n", 1, *settings(keys))
    assert status == 0 and "pressure" in out and "250 steps to run on 1 rank" in err
    (record,) = results_in("out")["points"]
    path = f"out/{record['trajectory']}"
    status, out, _ = mesodpd_here(capsys, "analyze", "coexistence", path, "--json")
    assert status == 0 and strict_json(out)["phases"] == record["phases"]
    status, _, err = mesodpd_here(capsys, "analyze", "coexistence", path, "--method", "slap")
    assert status == 2 and "Did you mean 'slab'" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "box.size=[1.5, 8, 8]"], "cutoff"),
        (["--set", "box.size=2", "-n", 9], "9 ranks"),
        ([*settings({"box.size": 2, "sweep.run.kT": [1, 2]}), "-n", 17], "17 ranks"),
        (settings({"run.walls": True, "run.shear_rate": 0.1}), "shear"),
        (settings({"run.stages": '[{steps=5, set={"run.walls"=true}}]'}), "add or remove walls"),
        (settings({"run.stages": '[{steps=5, ramp={"run.dt"=-1}}]'}), "run.stages.0: run.dt"),
        (settings({"run.swaps": True}), "shape"),
        (["--set", "box.size=850"], "GiB of memory"),
        (["--set", "run.steps"], "KEY=VALUE"),
        (["--walltime", "soon"], "--walltime soon"),
        (["-o", "blend.toml"], "is a file"),
    ],
)
def test_a_mistake_exits_2_with_one_message_before_any_work(capsys, study, arguments, message):
    status, out, err = mesodpd_here(capsys, "run", study, *arguments)
    assert (status, out, os.listdir()) == (2, "", [study])  # noqa: PTH208
    assert err.startswith("error: ") and err.count("\n") == 1 and message in err


def test_a_run_that_blows_up_exits_1_and_keeps_its_frames(capsys, study):
    ramp = '[{steps=200, ramp={"run.dt"=[0.02, 4]}, increments=2}]'
    keys = {"run": f"{{seed=1, every=50, stages={ramp}}}"}
    status, _, err = mesodpd_here(capsys, "run", study, "-o", "out", "-n", 1, *settings(keys))
    assert status == 1 and "step 1" in err and "dt" in err
    (record,) = results_in("out")["points"]
    _, out, _ = mesodpd_here(
        capsys, "analyze", "structure", f"out/{record['trajectory']}", "--json"
    )
    assert (record["status"], strict_json(out)["frames"]) == ("failed", 2)


@pytest.fixture
def dump(tmp_path):
    """Two layers of numbered types, as LAMMPS writes them."""
    positions = np.random.default_rng(0).random((1500, 3)) * (6, 6, 14)
    head = "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n1500\nITEM: BOX BOUNDS pp pp pp\n"
    rows = [f"{n} {1 + (z > 7)} {x} {y} {z}\n" for n, (x, y, z) in enumerate(positions, 1)]
    path = tmp_path / "layers.lammpstrj"
    path.write_text(f"{head}0 6\n0 6\n0 14\nITEM: ATOMS id type x y z\n{''.join(rows)}")
    return path


@pytest.mark.parametrize("name", ["coexistence", "structure", "morphology"])
def test_every_analysis_takes_a_numbered_type(capsys, dump, name):
    status, out, _ = mesodpd_here(capsys, "analyze", name, dump, "--set", "types=2", "--json")
    assert status == 0 and "2" in strict_json(out)[name]["types"]
    status, _, err = mesodpd_here(capsys, "analyze", name, dump, "--set", "types=3")
    assert status == 2 and "type '3'" in err


def test_analyze_structure_prints_rows_of_its_curves(capsys, dump):
    whole = strict_json(mesodpd_here(capsys, "analyze", "structure", dump, "--json")[1])
    lines = mesodpd_here(capsys, "analyze", "structure", dump)[1].splitlines()
    (row,) = (
        line.split() for line in lines if line.startswith(f"{whole['structure']['r'][50]:g} ")
    )
    assert float(row[1]) == pytest.approx(whole["structure"]["g"]["1-1"]["values"][50], abs=0.01)
    assert not any(line.endswith("values") for line in lines)


def test_info(capsys):
    status, out, _ = mesodpd_here(capsys, "info")
    assert status == 0 and sys.version.split()[0] in out
    assert all(name in out for name in ("numba", "vector width", "MPI library", "cache folder"))


def test_long_series_and_missing_values_are_left_out_of_a_record(capsys):
    missing, series = {"value": None, "error": None}, [0.5] * 100
    print_fields({"g": {"A-A": series}, "fluids": [{"r": series, "p": 0.0, "S": missing}]})
    assert capsys.readouterr().out == "fluids:\n  1:\n    p: 0\n"


def test_users_text_reaches_the_terminal_as_text(capsys):
    print_table([{"[bold]": "\x1b[31mred"}])
    say("\x07")
    out, err = capsys.readouterr()
    assert ("[bold]" in out, "\x1b" in out, err) == (True, False, "\\x07\n")


@pytest.mark.parametrize("command", ["run {0} -o", "export {0} -o", "new diblock"])
@pytest.mark.parametrize("place", ["{0}", "{0}/below"])
def test_a_file_in_place_of_a_folder_is_a_mistake(capsys, study, command, place):
    status, _, complaint = mesodpd_here(capsys, *f"{command} {place}".format(study).split())
    assert status == 2 and "is a file or lies in one" in complaint


def test_a_box_under_two_cutoffs_is_refused_by_its_key(capsys, study):
    status, _, complaint = mesodpd_here(capsys, "run", study, "--set", "box.size=[1.9, 8, 8]")
    assert status == 2 and f"{study}: box.size: " in complaint


def test_a_command_keeps_the_hook_that_ends_all_ranks(capsys, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", print)
    mesodpd_here(capsys, "new")
    assert sys.excepthook is print


def test_a_wrapped_table_repeats_every_swept_key(study, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "30")
    sweep = settings({"sweep.run.kT": [1, 2], "sweep.box.density": [3, 4]})
    parts = mesodpd_here(capsys, "param", study, *sweep)[1].split("\n\nAt ")[0].split("\n\n")
    assert len(parts) > 1 and all(part.split()[:2] == ["run.kT", "box.density"] for part in parts)


@pytest.mark.parametrize(
    ("key", "meant"), [("run.timestep", "dt"), ("run.time_step", "dt"), ("box.rho", "density")]
)
def test_another_program_s_word_for_a_key_leads_to_ours(study, capsys, key, meant):
    assert (
        f"Did you mean '{meant}'?" in mesodpd_here(capsys, "param", study, "--set", f"{key}=1")[2]
    )
