"""From a script to the files of a study that does the same."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from mesodpd.io.atomic import keeping_old_files, write_text
from mesodpd.io.conversion import Written
from mesodpd.io.geometry import Cell, Placement
from mesodpd.io.lammps.data_writer import write_data
from mesodpd.io.lammps.pair_table import write_pair_tables
from mesodpd.io.lammps_script.frames import spans_of
from mesodpd.io.lammps_script.language import StopReadingError
from mesodpd.io.lammps_script.output import Output
from mesodpd.io.lammps_script.words import FollowOnError, unsupported
from mesodpd.io.parameters import Parameters
from mesodpd.io.provenance import creator
from mesodpd.io.toml_text import toml_text
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.topology import Topology
from mesodpd.study.schema.source import StudySource
from mesodpd.study.scripts import Variables, commands
from mesodpd.study.scripts.outputs import drop_outdated
from mesodpd.study.scripts.pair_keys import PairKeys, Tables
from mesodpd.study.scripts.stages import study_keys
from mesodpd.study.scripts.state import Script

# The script's axes that become our x, y and z, since we shear x along z.
_AXES = {"": (0, 1, 2), "xz": (0, 1, 2), "xy": (0, 2, 1), "yz": (1, 0, 2)}
_WALL_AXES = ((2, 1, 0), (0, 2, 1), (0, 1, 2))


@dataclass(frozen=True)
class Translation:
    """A study, and what goes into the files beside it, whose names begin with `prefix`."""

    source: Path
    prefix: str
    keys: Mapping[str, Any]
    start: Frame
    masses: Mapping[str, float]
    tables: Tables
    output: Output
    warnings: tuple[str, ...]

    @keeping_old_files()
    def write(self, study: Path) -> Written:
        """Write the study, and its files in the same folder."""
        start, output = (
            study.with_name(self.prefix + end) for end in ("start.data", "output.json")
        )
        # A run knows these by their checksums, which must outlast an upgrade.
        write_data(start, self.start, Parameters(self.masses), by="mesodpd")
        for name, sections in self.tables.items():
            write_pair_tables(study.with_name(name), sections, by="mesodpd")
        write_text(output, TypeAdapter(Output).dump_json(self.output).decode() + "\n")
        remarks = [f"Imported from {self.source.name} by {creator()}.", *self.warnings]
        write_text(study, toml_text(self.keys, remarks))
        return Written((study, start, *map(study.with_name, self.tables), output), self.warnings)


def translate(path: Path, variables: Variables | None = None, prefix: str = "") -> Translation:
    """Follow a script to its end, or refuse it with every line that cannot be honoured."""
    given = {name: _words(name, value) for name, value in (variables or {}).items()}
    script = Script(path, given)
    with np.errstate(all="ignore"):  # What is not finite is refused by name.
        script.reader.read(partial(commands.obey, script), commands.only_writes)
        try:
            with script.remarks.at(str(path)):
                for name in given.keys() - script.reader.variables.used:
                    script.remarks.warn(f"-var {name} is never used")
                translation = _translation(script, path, prefix)
        except StopReadingError:
            pass
    script.remarks.raise_any()
    return translation


def _words(name: str, value: Any) -> Sequence[str]:
    words = [str(each) for each in (value if isinstance(value, list | tuple) else [value])]
    if not words:
        raise InputError(f"-var {name} needs a value.")
    return words


def _translation(script: Script, path: Path, prefix: str) -> Translation:
    if not script.runs:
        raise FollowOnError("the script has no run")
    output, atoms, scales = script.output, script.atoms, script.scales
    output.axes = _AXES[script.shear_plane]
    if output.closed_axis is not None:
        if script.shear_plane:
            raise unsupported("a closed box that tilts")
        output.axes = _WALL_AXES[output.closed_axis]
    if output.axes != _AXES[""]:
        order = ", ".join("xyz"[axis] for axis in output.axes)
        script.remarks.warn(
            f"our walls and shear are across z, so x, y and z in our results are the "
            f"script's {order}; its own log, dumps and data files keep its axes"
        )
    if scales.units != "lj":
        script.remarks.warn(
            f"our results are in reduced units ({scales}); its own log, dumps and data files "
            "keep its units"
        )
    pairs = PairKeys(script.runs, prefix)
    keys = {"title": path.name, "box.start": f"{prefix}start.data"}
    keys |= {"interactions.method": pairs.method, "run.script_output": f"{prefix}output.json"}
    keys |= study_keys(script, pairs)
    names = atoms.names["atom"]
    masses = {names[number - 1]: mass / scales.mass for number, mass in script.masses.items()}
    _describe_atoms(script)
    drop_outdated(script)
    study = StudySource({}, Path(), str(path)).with_values(keys).data
    start = _start(script)
    return Translation(
        path, prefix, study, start, masses, pairs.tables, output, script.remarks.warnings
    )


def _describe_atoms(script: Script) -> None:
    output, atoms, rows = script.output, script.atoms, script.atoms.rows
    x, y, z = (atoms.origin + atoms.edges.diagonal() / 2).tolist()
    output.middle, output.names, output.ids = (x, y, z), atoms.names, spans_of(rows["id"])
    output.molecules = rows["mol"].tolist() if rows["mol"].any() else []
    output.dihedrals = atoms.terms["dihedral"].tolist()
    output.charges = rows["q"].tolist() if rows["q"].any() else []


def _start(script: Script) -> Frame:
    """The atoms in reduced units and our axes, without the types that none has."""
    atoms, rows, scales = script.atoms, script.atoms.rows, script.scales
    used, types = np.unique(rows["type"], return_inverse=True)
    terms: dict[str, Any] = {}
    for kind in script.bonded:
        found = atoms.terms[kind]
        labels = np.array(atoms.names[kind])[found[:, 0] - 1] if len(found) else None
        terms |= {f"{kind}s": found[:, 1:], f"{kind}_labels": labels}
    topology = Topology([atoms.names["atom"][number - 1] for number in used], types, **terms)
    cell = Cell(
        atoms.edges / scales.length,
        atoms.origin / scales.length,
        "the box",
        walls=atoms.closed_axis is not None,
    )
    images = rows["image"] if rows["image"].any() else None
    vectors = (rows["x"] / scales.length, images, rows["v"] / scales.speed)
    return Placement(script.output.axes).frame(cell, topology, *vectors)
