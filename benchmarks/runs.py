"""The benchmark's cases, and one timed `mesodpd run` of a case with its default output."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.resources import files
from pathlib import Path
from statistics import median
from typing import Any

from mesodpd.engine.parallel.launcher import mpi_command

_FLUID = """
molecules = [{ beads = "W" }]
box = { size = 20, density = 3 }
interactions = { method = "direct", repulsion.W.W = 25 }
run = { seed = 1 }
"""

_COLLOIDS = """
interactions = { method = "soft-colloid", blend = "hhPP/PE" }
run = { seed = 1 }
analysis = { structure = false }
"""


@dataclass(frozen=True)
class Case:
    """A study's text, the keys that `--set` changes, and how far LAMMPS's ghosts must reach."""

    name: str
    study: str
    keys: Mapping[str, Any] = field(default_factory=dict)
    halo: float = 0.0

    def with_keys(self, keys: Mapping[str, Any]) -> "Case":
        return replace(self, keys={**self.keys, **keys})

    def lasting(self, equilibrate: int, steps: int) -> "Case":
        return self.with_keys({"run.equilibrate": equilibrate, "run.steps": steps})


def _separated() -> str:
    """The paper's study at 0 °C alone, with no analysis."""
    examples = files("mesodpd.examples")
    study = (examples / "sni4_sicl4_paper.toml").read_text("utf-8").partition("[sweep]")[0]
    return study.replace('"sni4_sicl4.csv"', json.dumps(str(examples / "sni4_sicl4.csv")))


FLUID = Case("standard fluid", _FLUID).lasting(200, 2500)
SEPARATED = Case(
    "SnI4/SiCl4 at 0 °C",
    _separated(),
    {"temperature": "0 degC", "box.start": "slab", "box.size": [14, 14, 32], "run.frames": 10},
).lasting(500, 2000)
# In 10⁷ bond-steps, the longest of these springs passes 3.
MELT = Case("10-bead chains", _FLUID, {"molecules.0.beads": "W*10"}, halo=3.0).lasting(300, 2000)
COLLOIDS = Case("soft-colloid table", _COLLOIDS).lasting(50, 600)


@dataclass(frozen=True)
class Timing:
    """The state point's record, the command's time from start to exit, and its peak memory."""

    record: Mapping[str, Any]
    seconds: float
    peak_bytes: int

    @property
    def speed(self) -> float:
        return float(self.record["bead_steps_per_second"])


def timed(
    case: Case,
    options: Sequence[str] = ("-n", "1"),
    environment: Mapping[str, str] | None = None,
    keep: Path | None = None,
) -> Timing:
    """Run a case in a fresh folder, or in `keep`."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        (folder / "study.toml").write_text(case.study, "utf-8")
        command = [sys.executable, "-m", "mesodpd", "run", "study.toml", "-o", ".", "-q", *options]
        command += [f"--set={key}={json.dumps(value)}" for key, value in case.keys.items()]
        began = time.perf_counter()
        with (folder / "log").open("w+") as log:
            variables = {**os.environ, **(environment or {})}
            process = subprocess.Popen(command, cwd=folder, env=variables, stdout=log, stderr=log)
            _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        if process.returncode:
            raise RuntimeError(f"{case.name} failed:\n{(folder / 'log').read_text()}")
        (record,) = json.loads((folder / "results.json").read_text("utf-8"))["points"]
    return Timing(record, seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))


def on_ranks(ranks: int, module: str) -> None:
    """Run a module under mpiexec, if there is one."""
    if command := mpi_command(ranks):
        subprocess.run([*command, sys.executable, "-m", module], check=True, timeout=900)


def spread(values: Sequence[float], digits: int = 2) -> str:
    """The median, with the least and the greatest."""
    return f"{median(values):.{digits}f} ({min(values):.{digits}f}–{max(values):.{digits}f})"
