"""Locks, with `flock` and on the file systems that refuse it."""

import fcntl
import os
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from mesodpd.model import locks

# ENOLCK, ENOSYS, EOPNOTSUPP and the kernel's own ENOTSUPP, as on NFS and Cray's file systems.
REFUSALS = (37, 38, 95, 524)


@pytest.fixture(params=[None, *REFUSALS])
def lock(request, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(request.param, "no locks here")

    if request.param:
        monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(locks, "LEASE_SECONDS", 1.5)
    return tmp_path / "lock"


def test_a_second_holder_is_refused_and_no_file_is_left(lock):
    with locks.locked(lock), pytest.raises(locks.Busy), locks.locked(lock):
        pass
    assert not list(lock.parent.iterdir())


@pytest.mark.parametrize("lock", [None, 38], indirect=True)
@pytest.mark.parametrize("host", ["this", "another"])
def test_the_lock_of_a_killed_holder_is_taken_over(lock, monkeypatch, host):
    monkeypatch.setattr(socket, "gethostname", lambda: "this")
    if (child := os.fork()) == 0:
        try:
            with locks.locked(lock):
                os.kill(os.getpid(), signal.SIGKILL)
        finally:
            os._exit(1)
    os.waitpid(child, 0)
    assert lock.exists()
    monkeypatch.setattr(socket, "gethostname", lambda: host)
    with locks.locked(lock):
        pass
    assert not lock.exists()


@pytest.mark.parametrize("lock", [None, 37], indirect=True)
def test_holders_that_wait_take_turns(lock):
    log = []

    def work(_):
        with locks.locked(lock, patience=60):
            log.append("in")
            time.sleep(0.02)
            log.append("out")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert log == ["in", "out"] * 4


def test_harmless_work_goes_on_where_nothing_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    with locks.in_turn(tmp_path / "file" / "lock", patience=1):
        went_on = True
    assert went_on
