"""Reading our own trajectories, while they are being written too."""

import json
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import h5py

from mesodpd.io.frames import require_room
from mesodpd.io.h5md import layout
from mesodpd.io.parameters import Parameters
from mesodpd.io.trajectory import Trajectory
from mesodpd.model.box import Box
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.interactions import Scales
from mesodpd.model.rebonding import rebonded
from mesodpd.model.topology import Topology

_PAUSES = (0.01, 0.1)  # seconds

Result = TypeVar("Result")


def look_into(path: Path, look: Callable[[h5py.File], Result]) -> Result:
    """Open the file afresh, without a lock, and read something.

    A live writer may add a frame between two of HDF5's reads, so a failure gets more tries.
    """
    for pause in (*_PAUSES, 0):
        try:
            # Through a Python file, HDF5 shares no stale cache with other readers in this process.
            with path.open("rb", buffering=0) as stream, h5py.File(stream, "r") as file:
                return look(file)
        except InputError:
            raise
        except (OSError, LookupError, RuntimeError, ValueError, TypeError, OverflowError) as error:
            problem = error
            time.sleep(pause)
    raise InputError(f"{path} is damaged, cut short or not an H5MD file: {problem}.")


def open_h5md(path: Path) -> Trajectory | None:
    """The file's frames; None if another program wrote it."""

    def index(file: h5py.File) -> Trajectory | None:
        if layout.OURS not in file:
            return None
        facts = file[layout.OURS].attrs
        topology = layout.read_topology(file, path)
        require_room(len(topology), str(path))
        return Trajectory(
            path,
            topology,
            range(len(file[layout.SERIES["position"]])),
            lambda row: look_into(absolute, partial(_read_frame, topology=topology, row=row)),
            parameters=Parameters(masses=json.loads(facts["masses"])),
            provenance=json.loads(facts["provenance"]),
            scales=Scales(**json.loads(facts["scales"])),
        )

    absolute = path.absolute()
    return look_into(path, index)


def _read_frame(file: h5py.File, topology: Topology, row: int) -> Frame:
    rows = layout.get_rows(file, row)
    if "bonds" in rows:
        topology = rebonded(topology, rows["bonds"][rows["bonds"][:, 0] >= 0])
    frame = Frame(
        Box(rows["edges"], bool(rows["walls"]), float(rows["shear_offset"])),
        topology.retyped(rows["species"]),
        rows["position"].astype(float),
        rows.get("image"),
        step=int(rows["step"]),
        time=float(rows["time"]),
    )
    return (
        replace(frame, velocities=rows["velocity"].astype(float)) if "velocity" in rows else frame
    )
