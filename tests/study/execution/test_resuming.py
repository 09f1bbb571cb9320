"""However a run is cut off, the same call ends with the bits of an unbroken one."""

import errno
import itertools
import json
import os
import signal

import pytest

from mesodpd.engine.simulation import Simulation
from mesodpd.io.atomic import exclusive
from mesodpd.model.errors import InputError, SimulationError
from mesodpd.study import run_study
from mesodpd.study.execution import stopping
from tests.support.studies import fingerprint, results_in, write_study

KEYS = {
    "run.stages": [{"steps": 30, "ramp": {"interactions.repulsion.A.B": 25}, "increments": 3}],
    "run.equilibrate": 0,
    "run.steps": 30,
    "run.frames": 3,
    "run.checkpoint_every": 15,
}


def run(folder, overrides=None, **options):
    study = folder.parent / "blend.toml"
    if not study.exists():
        write_study(folder.parent)
    return run_study(study, folder, KEYS | (overrides or {}), ranks=1, progress=False, **options)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return fingerprint(run(tmp_path_factory.mktemp("unbroken") / "out").folder)


def at_sync(number, action):
    """A stand-in for `os.fsync` that acts from that call on. Each write ends in such a call."""
    calls = itertools.count()
    return lambda descriptor: action() if next(calls) >= number else None


def test_a_kill_at_any_write(tmp_path, unbroken):
    resumed = set()
    for number in itertools.count():
        folder = tmp_path / f"out{number}"
        if (child := os.fork()) == 0:
            try:
                os.fsync = at_sync(number, lambda: os.kill(os.getpid(), signal.SIGKILL))
                run(folder)
            finally:
                os._exit(0)
        if os.waitpid(child, 0)[1] == 0:
            break
        resumed.add(run(folder).points[0]["resumed_from_step"])
        assert fingerprint(folder) == unbroken
        assert not [*folder.rglob(".*"), *folder.glob("*/*.old-*")]
    assert resumed == {0, 15, 30, 45, 60}


@pytest.mark.parametrize("number", range(0, 48, 5))
def test_a_full_disk(tmp_path, unbroken, monkeypatch, number):
    def refuse():
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", at_sync(number, refuse))
        with pytest.raises(SimulationError, match="The disk is full"):
            run(tmp_path / "out")
    assert fingerprint(run(tmp_path / "out").folder) == unbroken


def after_step(monkeypatch, step, action):
    advance = Simulation.run

    def run_and_act(simulation, steps):
        ahead = step - simulation.step
        thermo = advance(simulation, min(steps, ahead) if ahead > 0 else steps)
        if simulation.step == step:
            action()
        return thermo

    monkeypatch.setattr(Simulation, "run", run_and_act)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_saves_at_once(tmp_path, unbroken, monkeypatch, number):
    after_step(monkeypatch, 40, lambda: signal.raise_signal(number))
    stopped = run(tmp_path / "out")
    assert (stopped.signal, stopped.finished) == (number, False)
    (record,) = results_in(stopped.folder)["points"]
    assert (record["status"], record["step"], "thermo" in record) == ("stopped", 40, False)
    assert run(tmp_path / "out").points[0]["resumed_from_step"] == 40
    assert fingerprint(stopped.folder) == unbroken


def test_a_signal_to_another_rank_is_not_mistaken_for_the_wall_time(tmp_path, monkeypatch):
    folder = tmp_path / "out"
    after_step(
        monkeypatch, 40, lambda: stopping.MessageFolder(next(folder.glob("messages-*"))).close()
    )
    assert run(folder).signal == signal.SIGTERM


def test_the_wall_time_saves_in_time(tmp_path, unbroken, monkeypatch):
    clock = stopping.time.time
    after_step(monkeypatch, 20, lambda: monkeypatch.setattr("time.time", lambda: clock() + 3590))
    stopped = run(tmp_path / "out", walltime="1 h")
    assert (stopped.signal, stopped.finished, stopped.points[0]["step"]) == (None, False, 20)
    assert fingerprint(run(tmp_path / "out").folder) == unbroken


def test_a_long_analysis_is_abandoned_for_a_stop(tmp_path):
    stop = stopping.Stop(stopping.MessageFolder(tmp_path / "closed"))
    with stop.interrupting():
        signal.pause()
        pytest.fail("the block went on")


def test_a_second_writer_is_refused(tmp_path):
    with exclusive(tmp_path / "out" / "results.json"):
        with pytest.raises(InputError, match="being written by another run"):
            run(tmp_path / "out")
        assert not list((tmp_path / "out").glob("point-*"))


@pytest.mark.parametrize("name", ["results.json", "point-001/state.json"])
def test_a_newer_format_is_refused_by_name(tmp_path, name):
    path = run(tmp_path / "out").folder / name
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 2}))
    with pytest.raises(InputError, match=f"{name} is in format 2"):
        run(tmp_path / "out")


def test_a_damaged_checkpoint_is_refused_and_the_results_are_kept(tmp_path):
    folder = run(tmp_path / "out").folder
    before = results_in(folder), fingerprint(folder)
    (folder / "point-001" / "checkpoint.h5").write_bytes(b"garbled")
    with pytest.raises(InputError, match=r"checkpoint\.h5 is damaged"):
        run(folder, {"run.steps": 60})
    assert (results_in(folder), fingerprint(folder)) == before


def test_a_removed_trajectory_is_pointed_out(tmp_path):
    (run(tmp_path / "out").folder / "point-001" / "trajectory.h5md").unlink()
    assert any(
        "lacks 3 frames" in text for text in run(tmp_path / "out", {"run.steps": 50}).warnings
    )
