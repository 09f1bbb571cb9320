"""The limits of control groups, on copies of their files."""

import os
import sys

import pytest

from mesodpd.io import TrajectoryWriter
from mesodpd.model import machine
from mesodpd.model.errors import InputError
from mesodpd.model.topology import Topology

LAYOUTS = {
    "version 2, limited above the task": (
        "0::/slurm/job_7/step_0",
        {
            "slurm/job_7/memory.max": "1000000",
            "slurm/job_7/step_0/memory.max": "max",
            "slurm/job_7/cpu.max": "300000 100000",
            "slurm/job_7/step_0/cpu.max": "max 100000",
            "slurm/job_8/memory.max": "5",
        },
    ),
    "version 1": (
        "9:memory:/slurm/job_7\n4:cpu,cpuacct:/other\n1:name=systemd:/user",
        {
            "memory/memory.limit_in_bytes": "9223372036854771712",
            "memory/slurm/job_7/memory.limit_in_bytes": "1000000",
            "cpu/cpu.cfs_quota_us": "-1",
            "cpu/cpu.cfs_period_us": "100000",
            "cpu/other/cpu.cfs_quota_us": "150000",
            "cpu/other/cpu.cfs_period_us": "50000",
        },
    ),
    "a container": ("0::/docker/abc", {"memory.max": "1000000", "cpu.max": "300000 100000"}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_tightest_limit_above_the_process_counts(tmp_path, monkeypatch, layout):
    memberships, files = LAYOUTS[layout]
    for name, text in (files | {"memberships": memberships}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIPS", tmp_path / "memberships")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert (machine.machine_memory.__wrapped__(), machine.available_cores()) == (1_000_000, 3)


def test_windows_is_told_in_one_sentence(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(InputError, match=r"^[^.]* needs Linux or macOS[^.]* WSL\.$"):
        TrajectoryWriter(tmp_path / "run.h5md", Topology(["A"], [0], [0]))
