"""Small studies, and ways to run and compare them."""

import hashlib
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from mesodpd.cli import main
from mesodpd.io.source import open_trajectory
from mesodpd.study.core.samples import Samples
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.source import load_study

BLEND = """\
[beads]
B = { mass = 2.5 }

[[molecules]]
beads = "A*2 B*2"
fraction = 0.5

[[molecules]]
beads = "A"

[box]
size = [4, 4, 8]
density = 3.0

[interactions]
method = "direct"
repulsion.A.A = 25
repulsion.A.B = 40
repulsion.B.B = 25

[run]
seed = 1
equilibrate = 50
steps = 200
frames = 4
"""

COMMAND = [sys.executable, "-m", "mesodpd"]


def write_study(folder, text=BLEND):
    path = Path(folder) / "blend.toml"
    path.write_text(text, encoding="utf-8")
    return path


def points_of(folder, overrides=(), text=BLEND):
    return resolve_points(load_study(write_study(folder, text), overrides))


def settings(overrides):
    """Overrides as arguments of a command."""
    return [word for key, value in overrides.items() for word in ("--set", f"{key}={value}")]


def mesodpd_here(capsys, *arguments):
    """Run a command in this process: its exit status, stdout and stderr."""
    with pytest.raises(SystemExit) as ended:
        main(list(map(str, arguments)))
    return (ended.value.code, *capsys.readouterr())


def mesodpd_apart(*arguments, launcher=(), **options):
    """Run a command in a process of its own."""
    command = [*launcher, *COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


def strict_json(text):
    def refuse(word):
        raise AssertionError(f"{word} is not JSON")

    return json.loads(text, parse_constant=refuse)


def results_in(folder):
    return strict_json((Path(folder) / "results.json").read_text())


def fingerprint(folder):
    """For each state point: every frame's and every sample's bits, and the means."""
    return [_fingerprint(Path(folder), record) for record in results_in(folder)["points"]]


def _fingerprint(folder, record):
    path = folder / record["trajectory"]
    frames = [
        (frame.step, _digest(frame.positions, frame.images, frame.box.edges, frame.topology.types))
        for frame in open_trajectory(path)
    ]
    samples = {
        (part, name): _digest(values)
        for part, thermo in Samples(path.parent).read()._asdict().items()
        for name, values in thermo.series.items()
    }
    return {"frames": frames, "samples": samples, "thermo": record["thermo"]}


def _digest(*arrays):
    return hashlib.sha256(b"".join(np.asarray(a).tobytes() for a in arrays)).hexdigest()[:12]
