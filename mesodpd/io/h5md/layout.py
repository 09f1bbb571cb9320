"""Where things are in a trajectory file. It follows H5MD 1.1, with a group `mesodpd` beside."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import h5py
import numpy as np

from mesodpd.io.atomic import PathLike
from mesodpd.io.provenance import check_format
from mesodpd.model.arrays import Array
from mesodpd.model.frame import Frame
from mesodpd.model.interactions import Scales
from mesodpd.model.rebonding import bond_rows
from mesodpd.model.topology import ARRAYS, Topology

FORMAT = 1
OURS = "mesodpd"
_PARTICLES = "particles/trajectory"
_GROUPS = {
    "position": f"{_PARTICLES}/position",
    "image": f"{_PARTICLES}/image",
    "velocity": f"{_PARTICLES}/velocity",
    "species": f"{_PARTICLES}/species",
    "edges": f"{_PARTICLES}/box/edges",
    "shear_offset": "observables/shear_offset",
    "walls": "observables/walls",
    "bonds": f"{OURS}/changing_bonds",
}
_CLOCKS = ("step", "time")
SERIES = {name: f"{group}/value" for name, group in _GROUPS.items()} | {
    name: f"{_GROUPS['position']}/{name}" for name in _CLOCKS
}
"""The path of each dataset that has a row a frame."""

# MDAnalysis refuses reduced units. With its own units as labels, numbers pass through unchanged.
_LABELS = {"position": "Angstrom", "edges": "Angstrom", "velocity": "Angstrom ps-1", "time": "ps"}
_SMALL_ROWS_PER_CHUNK = 64
_BEADS_PER_CHUNK = 2**26


def rows_of(frame: Frame, velocities: bool, most_bonds: int | None = None) -> dict[str, Array]:
    """The frame as one row of each series. Bonds that change are padded with −1 to `most_bonds`."""
    lengths = frame.box.lengths
    # Single precision must not round a bead on to the box's far face.
    top = np.nextafter(lengths.astype(np.float32), np.float32(0))
    rows = {
        "position": np.minimum(frame.positions, top, dtype=np.float32),
        "step": np.array(frame.step, np.int64),
        "time": np.array(frame.time, np.float64),
        "edges": lengths,
        "species": frame.topology.types.astype(np.uint8),
        "shear_offset": np.array(frame.box.shear_offset),
        "walls": np.array(frame.box.walls, np.uint8),
    }
    if frame.images is not None:
        rows["image"] = np.asarray(frame.images, np.int32)
    if velocities and frame.velocities is not None:
        rows["velocity"] = np.asarray(frame.velocities, np.float32)
    if most_bonds is not None:
        spare = max(most_bonds - len(frame.topology.bonds), 0)
        rows["bonds"] = np.pad(bond_rows(frame.topology), ((0, spare), (0, 0)), constant_values=-1)
    return rows


def leaning(rows: Mapping[str, Array]) -> dict[str, Array]:
    """The rows with the box as three edge vectors, which is how other programs see a shear.

    They find nearest images only under the smallest tilt, so the image flags count in that one.
    """
    edges, offset = np.diag(rows["edges"]), float(rows["shear_offset"])
    laps = round(offset / edges[0, 0])
    edges[2, 0] = offset - laps * edges[0, 0]
    return {**rows, "edges": edges} | _sheared_images(rows, laps)


def upright(rows: Mapping[str, Array]) -> dict[str, Array]:
    """The reverse of `leaning`, for rows that are so."""
    if (edges := rows["edges"]).ndim == 1:
        return dict(rows)
    laps = round((float(rows["shear_offset"]) - edges[2, 0]) / edges[0, 0])
    return {**rows, "edges": edges.diagonal()} | _sheared_images(rows, -laps)


def _sheared_images(rows: Mapping[str, Array], laps: int) -> dict[str, Array]:
    if "image" not in rows:
        return {}
    images = rows["image"].copy()
    images[:, 0] += laps * images[:, 2]
    return {"image": images}


def get_rows(file: h5py.File, index: int) -> dict[str, Array]:
    """One row of each series, as `rows_of` gave it."""
    return upright({name: file[place][index] for name, place in SERIES.items() if place in file})


def lay_out(file: h5py.File, rows: Mapping[str, Array]) -> None:
    """Make the empty series. They come before all else, so that they share the first page."""
    series = {}
    for name, row in rows.items():
        small = name not in ("position", "image", "velocity", "species", "bonds")
        chunk = (_SMALL_ROWS_PER_CHUNK if small else 1, *np.minimum(row.shape, _BEADS_PER_CHUNK))
        series[name] = file.create_dataset(
            None, (0, *row.shape), row.dtype, maxshape=(None, *row.shape), chunks=chunk
        )
    for name, dataset in series.items():
        if name in _LABELS:
            dataset.attrs["unit"] = _LABELS[name]
        if name in _GROUPS:
            group = file.require_group(_GROUPS[name])
            group.update({"value": dataset} | {clock: series[clock] for clock in _CLOCKS})
    box = file[f"{_PARTICLES}/box"]
    box.attrs["dimension"] = 3
    box.attrs["boundary"] = np.array(
        ["periodic"] * 2 + ["none" if rows["walls"] else "periodic"], "S"
    )


def put_rows(file: h5py.File, rows: Mapping[str, Array], index: int) -> None:
    """Make these the last rows. h5py's plain indexing would double the cost of a small frame."""
    for name, row in rows.items():
        series = h5py.h5d.open(file.id, SERIES[name].encode())
        series.set_extent((index + 1, *row.shape))
        block, place = np.ascontiguousarray(row[None]), series.get_space()
        place.select_hyperslab((index, *[0] * row.ndim), block.shape)
        series.write(h5py.h5s.create_simple(block.shape), place, block)


def describe(
    file: h5py.File,
    topology: Topology,
    masses: Mapping[str, float],
    provenance: Mapping[str, Any],
    scales: Scales,
) -> None:
    """Write what does not change from frame to frame."""
    file.require_group("h5md").attrs["version"] = np.array([1, 1])
    file.require_group("h5md/author").attrs["name"] = np.bytes_("N/A")
    file.require_group("h5md/creator").attrs.update(
        name=np.bytes_(OURS), version=np.bytes_(provenance["versions"][OURS])
    )
    ours = file.require_group(OURS)
    ours.attrs["format"] = FORMAT
    ours.attrs["units"] = "reduced, whatever the labels say; scales has their size in SI units"
    ours.attrs["scales"] = json.dumps(asdict(scales))
    ours.attrs["provenance"] = json.dumps(provenance, default=str)
    ours.attrs["type_names"] = json.dumps(topology.type_names)
    ours.attrs["masses"] = json.dumps({name: float(mass) for name, mass in masses.items()})
    for name, array in topology.arrays().items():
        ours[name] = np.char.encode(array, "utf-8") if array.dtype.kind == "U" else array


def read_topology(file: h5py.File, path: PathLike) -> Topology:
    """The topology that the run began with, if the file's format is one that we know."""
    ours = file[OURS]
    check_format(np.asarray(ours.attrs.get("format")).tolist(), FORMAT, path)
    arrays = {name: ours[name][()] for name in ("types", "molecules", "bonds", "angles")}
    for name in set(ARRAYS).intersection(ours).difference(arrays):
        array = ours[name][()]
        arrays[name] = np.char.decode(array, "utf-8") if array.dtype.kind == "S" else array
    return Topology(json.loads(ours.attrs["type_names"]), **arrays)
