"""One holder at a time, on any file system. The lock's file exists only while it is held.

With `flock`, the system drops a lock when its holder dies. NFS and some parallel file systems
have none. There the file is a lease: its holder touches it every second, and a file that has not
been touched for `LEASE_SECONDS` is taken over.
"""

import errno
import os
import socket
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

LEASE_SECONDS = 10.0

_POLL_SECONDS = 0.1


class Busy(TimeoutError):
    """Another holder has the lock."""


@contextmanager
def locked(path: Path, patience: float = 0.0) -> Iterator[None]:
    """Hold the lock at `path`, waiting up to `patience` seconds for a living holder to let go."""
    deadline = time.monotonic() + patience
    with ExitStack() as held:
        while not _take(path, held):
            if time.monotonic() >= deadline:
                raise Busy(errno.EAGAIN, "The lock is held by another process", str(path))
            time.sleep(_POLL_SECONDS)
        yield


@contextmanager
def in_turn(path: Path, patience: float) -> Iterator[None]:
    """For work that does no harm if it is done twice: go on even if the lock cannot be had."""
    with ExitStack() as held:
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            held.enter_context(locked(path, patience))
        yield


def _take(path: Path, held: ExitStack) -> bool:
    while True:
        with ExitStack() as attempt:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
            attempt.callback(os.close, descriptor)
            try:
                import fcntl

                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                return False
            except (OSError, ImportError):
                break
            if _is_at(descriptor, path):  # or else the last holder deleted it as we opened it
                attempt.callback(_remove, path, os.getpid())
                held.push(attempt.pop_all())
                return True
    return _take_lease(path, held)


def _is_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False


def _remove(path: Path, owner: int) -> None:
    if os.getpid() == owner:  # not in a forked child
        with suppress(OSError):
            path.unlink()


def _take_lease(path: Path, held: ExitStack) -> bool:
    if _has_a_holder(path):
        return False
    mark = f"{os.getpid()} {socket.gethostname()} {os.urandom(6).hex()}"
    path.write_text(mark, encoding="utf-8")
    time.sleep(_POLL_SECONDS)  # Of several who write at once, the last one has it.
    if _read(path)[0] != mark:
        return False
    released, owner = threading.Event(), os.getpid()

    def renew() -> None:
        while not released.wait(LEASE_SECONDS / 10):
            with suppress(OSError):
                os.utime(path)

    def release() -> None:
        released.set()
        if _read(path)[0] == mark:
            _remove(path, owner)

    threading.Thread(target=renew, daemon=True).start()
    held.callback(release)
    return True


def _has_a_holder(path: Path) -> bool:
    """Watch the lease until it is renewed, given up or too old."""
    first = mark, touched = _read(path)
    # Both times come from the file server, so the nodes' clocks need not agree.
    with tempfile.TemporaryFile(dir=path.parent) as probe:
        age = max(os.fstat(probe.fileno()).st_mtime - touched, 0.0)
    expiry = time.monotonic() + LEASE_SECONDS - age
    while mark and not _died_here(mark) and time.monotonic() < expiry:
        time.sleep(_POLL_SECONDS)
        if (now := _read(path)) != first:
            return bool(now[0])
    return False


def _read(path: Path) -> tuple[str, float]:
    """A lease's mark and time. Opening the file makes NFS ask its server."""
    try:
        with path.open(encoding="utf-8", errors="replace") as file:
            return file.read(1000), os.fstat(file.fileno()).st_mtime
    except OSError:
        return "", 0.0


def _died_here(mark: str) -> bool:
    process, *rest = mark.split() or [""]
    if rest[:1] == [socket.gethostname()] and sys.platform != "win32":
        with suppress(PermissionError, ValueError, OverflowError):
            try:
                os.kill(int(process), 0)
            except ProcessLookupError:
                return True
    return False
