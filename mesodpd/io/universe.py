"""The formats that MDAnalysis reads or writes for us. Numbers are in its units, Å and ps."""

import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np

from mesodpd.io import frames
from mesodpd.io.atomic import replacing
from mesodpd.io.geometry import Cell, Placement
from mesodpd.io.masses import with_masses
from mesodpd.io.notes import Dropped, not_read
from mesodpd.io.parameters import Parameters
from mesodpd.io.provenance import creator
from mesodpd.io.trajectory import Described, Trajectory
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.topology import Topology


def knows(ending: str) -> bool:
    """Whether MDAnalysis reads positions from files with this ending, in capitals."""
    from MDAnalysis.coordinates.core import get_reader_for

    try:
        return bool(get_reader_for("", format=ending))
    except ValueError:
        return False


def describe(path: Path) -> Described | None:
    """The topology in a file; None if its format holds positions alone."""
    with _through_mdanalysis(path) as mdanalysis:
        parser = mdanalysis.topology.core.get_parser_for(str(path))
        if parser is mdanalysis.topology.MinimalParser.MinimalParser:
            return None
        with parser(str(path)) as opened:
            atoms = mdanalysis.Universe(opened.parse(), to_guess=()).atoms
        # In formats such as PDB and GRO a type is only a guessed element, and the name says more.
        typed = hasattr(atoms, "types") and not hasattr(atoms, "tempfactors")
        names, types = frames.number_names(atoms.types if typed else atoms.names)
        bonds, angles = (_members(atoms, kind) for kind in ("bonds", "angles"))
        owners = None if len(bonds) else atoms.resindices
        topology = Topology(names, types, owners, bonds, angles)
        masses = getattr(atoms, "masses", None)
        parameters, doubts = with_masses(Parameters(), topology, masses, str(path))
        present = {"charges": int(np.count_nonzero(getattr(atoms, "charges", 0)))}
        present |= {kind: len(_members(atoms, kind)) for kind in ("dihedrals", "impropers")}
    left_out = [not_read(str(path), what) for what in present if present[what]]
    return Described(topology, parameters, (*doubts, *left_out))


def open_universe(path: Path, described: Described) -> Trajectory:
    """The frames of a file, as positions of the beads that are `described`."""
    topology, lock = described.topology, Lock()
    with _through_mdanalysis(path) as mdanalysis:
        opening = mdanalysis.coordinates.core.get_reader_for(str(path))
        reader = opening(str(path.absolute()), n_atoms=len(topology))
        frames.require_same_beads(path, reader.n_atoms, topology)
        count = len(reader)
        scale, notes = _length_scale(reader, described.cell, path)
        cells = [
            _cell(reader[index], scale, described.cell, f"{path}, frame {index}")
            for index in sorted({0, count // 2, count - 1})
        ]
    placement = Placement.of(cells, str(path))

    def read(index: int) -> Frame:
        with lock, _through_mdanalysis(path):
            timestep = reader[index]
            frame = placement.frame(
                _cell(timestep, scale, described.cell, f"{path}, frame {index}"),
                topology,
                timestep.positions.astype(float) * scale,
                velocities=timestep.velocities * scale if timestep.has_velocities else None,
            )
            step, time = _clock(reader, timestep, index)
            return replace(frame, step=step, time=time)

    read(count - 1)
    notes += placement.warnings
    if cells[0] is described.cell:
        notes.append(f"{path} has no box, so that of the topology is used.")
    if reader.format == "DCD":
        notes += _dcd_warnings(reader._file, path, count)
    return Trajectory(path, topology, range(count), read, warnings=tuple(notes))


def write_dcd(path: Path, source: Sequence[Frame]) -> None:
    """Write positions and boxes. DCD has one interval between frames: that of the first two."""
    import MDAnalysis
    from MDAnalysis.lib.mdamath import triclinic_box

    first, second = source[0], source[min(1, len(source) - 1)]
    universe = MDAnalysis.Universe.empty(len(first.topology), trajectory=True)
    clock = {
        "dt": second.time - first.time if second.time > first.time else 1.0,
        "nsavc": max(second.step - first.step, 1) % 2**31,
        "istart": first.step % 2**31,
    }
    with (
        replacing(path) as temporary,
        MDAnalysis.Writer(
            str(temporary), len(first.topology), format="DCD", remarks=creator(), **clock
        ) as writer,
    ):
        for frame in source:
            leaning, edges = frames.tilted(frame), frame.box.edges
            edges[2, 0] = leaning.tilt
            universe.atoms.positions = leaning.positions
            universe.dimensions = triclinic_box(*edges)
            writer.write(universe.atoms)


@contextmanager
def _through_mdanalysis(path: Path) -> Iterator[Any]:
    with warnings.catch_warnings():
        # They are about elements, masses and time steps that it guesses, and we do not use.
        warnings.simplefilter("ignore")
        import MDAnalysis

        try:
            yield MDAnalysis
        except InputError as error:
            named = str(error).startswith(str(path))
            raise InputError(str(error) if named else f"{path}: {error}") from None
        except Exception as error:  # Its many readers share no error type.
            reason = " ".join(str(error).strip().partition("\n\n")[0].split()).rstrip(".")
            if re.search(
                "isn't a valid topology format|Unknown coordinate|Cannot autodetect", reason
            ):
                reason = f"neither its contents nor its ending {path.suffix!r} is known"
            raise InputError(
                f"{path} is damaged, or in no format that mesodpd or MDAnalysis reads: "
                f"{textwrap.shorten(reason, 300) or type(error).__name__}."
            ) from None


def _members(atoms: Any, kind: str) -> Any:
    terms: Any = getattr(atoms, kind, ())
    return terms.indices if len(terms) else ()


def _length_scale(reader: Any, own: Cell | None, path: Path) -> tuple[float, list[str]]:
    """What undoes MDAnalysis's step from nm to Å, where the topology's box shows it to be wrong."""
    if reader.units.get("length") != "nm":
        return 1.0, []
    if own is not None and (lengths := reader.ts.dimensions) is not None:
        ratio = np.cbrt(np.prod(lengths[:3], dtype=float) / own.edges.diagonal().prod())
        if abs(np.log10(ratio) - 1) < 0.5:
            return 0.1, [
                f"{path}: lengths are taken as they stand, not as nm, to fit the topology."
            ]
    return 1.0, [f"{path}: its lengths are taken to be nm and are read in Å, so 1 becomes 10."]


def _cell(timestep: Any, scale: float, spare: Cell | None, where: str) -> Cell:
    if timestep.dimensions is not None:
        return Cell(timestep.triclinic_dimensions.astype(float) * scale, np.zeros(3), where)
    if spare is None:
        raise InputError(f"{where}: there is no box; give a topology file that has one.")
    return spare


def _clock(reader: Any, timestep: Any, index: int) -> tuple[int, float]:
    """The step and the time. LAMMPS puts its own time step where DCD has one in CHARMM's unit."""
    if reader.format != "DCD":
        return int(timestep.data.get("step", index)), float(timestep.time)
    header = reader._file.header
    step = header["istart"] + index * header["nsavc"]
    is_own_unit = "LAMMPS" in header["remarks"]
    return int(step), step * float(f"{header['delta']:.7g}") if is_own_unit else float(
        timestep.time
    )


def _dcd_warnings(dcd: Any, path: Path, count: int) -> Iterator[str]:
    if (path.stat().st_size - dcd._header_size - dcd._firstframesize) % dcd._framesize:
        yield Dropped(f"{path} is cut short inside a frame; its {count:,} whole ones are read.")
    if dcd.header["delta"] and not re.search("LAMMPS|mesodpd", dcd.header["remarks"]):
        yield f"{path}: its time step is taken to be in CHARMM's unit, 0.04889 ps, and read in ps."
