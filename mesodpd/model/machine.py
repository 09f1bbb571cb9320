"""What this machine, or the container or batch job within it, allows a process."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

from mesodpd.model.errors import InputError

_MEMBERSHIPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


def require_posix(what: str) -> None:
    """Refuse on Windows what rests on POSIX signals or writes."""
    if sys.platform == "win32":
        raise InputError(f"{what} needs Linux or macOS, so on Windows run mesodpd under WSL.")


@cache
def machine_memory() -> float:
    """Bytes of memory that this process may use at most."""
    sizes = [math.inf]
    with suppress(AttributeError, ValueError, OSError):  # Windows does not tell
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for folder in _control_groups("memory"):
        sizes += _numbers(folder / "memory.max") + _numbers(folder / "memory.limit_in_bytes")
    return min(sizes)


def available_cores() -> int:
    """The cores that this process may use, within the quotas of its control groups."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    for folder in _control_groups("cpu"):
        first_version = _numbers(folder / "cpu.cfs_quota_us") + _numbers(
            folder / "cpu.cfs_period_us"
        )
        match _numbers(folder / "cpu.max") or first_version:
            case [quota, period]:
                cores = min(cores, round(quota / period))
    return max(cores, 1)


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of all above it, in either version of cgroups."""
    yield from (_GROUPS, _GROUPS / controller)  # A container may see its own group as the root.
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = PurePosixPath(name.lstrip("/"))
                mount = _GROUPS / controller if controllers else _GROUPS
                yield from (mount / level for level in (group, *group.parents))


def _numbers(path: Path) -> list[int]:
    """Those in a control file, where "max" and -1 stand for no limit."""
    try:
        return [int(word) for word in path.read_text().split() if word.isdigit()]
    except OSError:
        return []
