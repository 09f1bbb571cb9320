"""The commands that say what kind of system it is, and make its box."""

import re

import numpy as np

from mesodpd.io.lammps.coefficients import Section
from mesodpd.io.lammps.data_reader import DataFile, read_data_file
from mesodpd.io.lammps.header import KINDS
from mesodpd.io.lammps_script.atoms import Atoms, new_rows
from mesodpd.io.lammps_script.regions import FAR, Lattice, read_region
from mesodpd.io.lammps_script.units import UNITS, Scales
from mesodpd.io.lammps_script.words import Arguments, unsupported
from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError
from mesodpd.model.limits import MOST_TYPES
from mesodpd.study.scripts import bonded, dihedrals, pairs
from mesodpd.study.scripts.groups import add_to_group
from mesodpd.study.scripts.state import Script, without_suffix

ATOM_STYLES = ("atomic", "bond", "angle", "molecular", "full", "charge", "dpd")

_MOST_TERM_TYPES = 100_000
_EDGE_RANGE = (1e-20, FAR)
_ROOM = {f"extra/{kind}/per/atom": 1 for kind in (*KINDS[1:], "special")}


def units(script: Script, words: Arguments) -> None:
    name = words.choice("the style", *UNITS)
    _require_no_box(script)
    script.units, script.dt, script.output.scales = UNITS[name], UNITS[name].timestep, Scales(name)


def atom_style(script: Script, words: Arguments) -> None:
    style = Arguments([without_suffix(words.word("the style"))])
    script.output.atom_style = style.choice("the style", *ATOM_STYLES)


def dimension(script: Script, words: Arguments) -> None:
    if words.whole("the dimension") != 3:
        raise unsupported("a system that is not three-dimensional")


def clear(script: Script, words: Arguments) -> None:
    _require_no_box(script)


def lattice(script: Script, words: Arguments) -> None:
    script.lattice = Lattice.read(words, is_reduced=script.scales.units == "lj")


def region(script: Script, words: Arguments) -> None:
    name, box = words.word("the name"), script.atoms.bounds if script.made else None
    script.regions.pop(name, None)
    if not words.accept("delete"):
        script.regions[name] = read_region(words, script.lattice, box, script.region)


def create_box(script: Script, words: Arguments) -> None:
    atoms, shape = words.whole("the number of types", 1), script.region(words.word("the region"))
    options = words.options(**{f"{kind}/types": 1 for kind in KINDS[1:]}, **_ROOM)
    counts = {kind: _count(options, f"{kind}/types") for kind in KINDS[1:]} | {"atom": atoms}
    low, high = shape.bounds
    if shape.edges is None:
        _make_box(script, low, np.diag(high - low), counts)
    else:
        _make_box(script, low - shape.edges.clip(max=0).sum(axis=0), shape.edges, counts)


def change_box(script: Script, words: Arguments) -> None:
    words.word("the group")
    script.output.is_triclinic = words.choice("the change", "triclinic", "ortho") == "triclinic"


def labelmap(script: Script, words: Arguments) -> None:
    script.require_unmoved("naming types")
    kind = words.choice("the kind", *KINDS)
    names = script.atoms.names[kind]
    while words:
        _name(names, words.whole("the type", 1, len(names)), words.word("the label"))


def read_data(script: Script, words: Arguments) -> None:
    path = script.reader.find(words.word("the file"))
    more_types = {f"extra/{kind}/types": 1 for kind in KINDS}
    options = words.options(add=1, offset=5, shift=3, group=1, nocoeff=0, **more_types, **_ROOM)
    file = read_data_file(path, script.output.atom_style)
    counts, cell = file.header.counts, file.header.cell
    shift = options["shift"].vector("the shift") if "shift" in options else 0
    offsets = {kind: _count(options, "offset") for kind in KINDS}
    if "add" in options:
        options["add"].choice("add", "append")
        script.require_unmoved("adding atoms")
        _enclose(script.atoms, cell.origin + shift, cell.edges)
    else:
        totals = {k: counts[f"{k} types"] + _count(options, f"extra/{k}/types") for k in KINDS}
        _make_box(script, cell.origin + shift, cell.edges, totals)
    for kind, names in script.atoms.names.items():
        if offsets[kind] + counts[f"{kind} types"] > len(names):
            raise InputError(f"{path} has more {kind} types than the box")
        for number, name in enumerate(file.names[kind], offsets[kind] + 1):
            if not name.isdecimal():
                _name(names, number, name)
    known = len(script.atoms)
    _add_atoms(script, file, offsets, shift)
    if "group" in options:
        add_to_group(script, options["group"].word(), np.arange(len(script.atoms)) >= known)
    for title, section in file.sections.items():
        if title == "Masses" or (title.endswith("Coeffs") and "nocoeff" not in options):
            _take_coefficients(script, file, section, offsets)


def _add_atoms(
    script: Script, file: DataFile, offsets: dict[str, int], shift: FloatArray | int
) -> None:
    atoms, order, ids, types = file.ordered_atoms()
    rows = new_rows(types + 1 + offsets["atom"], atoms.positions[order] + shift)
    if ids.any():
        rows["id"] = ids
    optional = {"mol": atoms.column("mol"), "q": atoms.column("q"), "image": atoms.images}
    for name, values in optional.items():
        rows[name] = 0 if values is None else values[order]
    rows["mol"] += script.atoms.rows["mol"].max(initial=0)
    if (velocities := file.velocities(ids)) is not None:
        rows["v"] = velocities
    terms = {}
    for kind in script.atoms.terms:
        if len((read := file.terms(kind, ids)).members):
            terms[kind] = np.column_stack([read.types + 1 + offsets[kind], read.members])
    script.atoms.add(rows, terms)
    if file.header.counts["impropers"]:
        script.has_impropers = True
        script.remarks.warn("the impropers have no force, and are left out of data files")
    for warning in file.lines.warnings():
        script.remarks.warn(warning)


def _take_coefficients(
    script: Script, file: DataFile, section: Section, offsets: dict[str, int]
) -> None:
    kind = section.title.split()[0].lower()
    for types, row in section.rows.items():
        numbers = [str(index + 1 + offsets.get(kind, offsets["atom"])) for index in types]
        with script.remarks.at(f"{file.lines.path}, line {row.line}"):
            if kind == "masses":
                mass(script, Arguments(numbers + row.words))
            elif kind.startswith("pair"):
                pairs.pair_coeff(script, Arguments([numbers[0], numbers[-1], *row.words]))
            elif kind == "dihedral":
                dihedrals.coefficients(script, Arguments(numbers + row.words))
            elif kind in script.bonded:
                bonded.coefficients(kind, script, Arguments(numbers + row.words))


def mass(script: Script, words: Arguments) -> None:
    script.masses |= dict.fromkeys(script.types(words), words.positive("the mass"))


def replicate(script: Script, words: Arguments) -> None:
    script.require_unmoved("replicate")
    copies = [words.whole("the number of copies", 1, 10**4) for _ in "xyz"]
    words.accept("bbox")
    if not len(script.atoms):
        raise InputError("there are no atoms to copy")
    script.made[0] = script.atoms.replicated(copies)


def _count(options: dict[str, Arguments], key: str) -> int:
    return options[key].whole(key) if key in options else 0


def _name(names: list[str], number: int, label: str) -> None:
    if (
        not re.fullmatch(r"[^\d*#\"'\s][^\"'\s]*", label)
        or label in names[: number - 1] + names[number:]
    ):
        raise InputError(f"the label {label[:40]!r} is taken, has a quote or starts with a digit")
    names[number - 1] = label


def _require_no_box(script: Script) -> None:
    if script.made:
        raise unsupported("starting again after the box is made")


def _make_box(
    script: Script, origin: FloatArray, edges: FloatArray, counts: dict[str, int]
) -> None:
    _require_no_box(script)
    if not ((edges.diagonal() > _EDGE_RANGE[0]).all() and (np.abs(edges) < _EDGE_RANGE[1]).all()):
        raise InputError("the box needs a finite length above zero along each axis")
    if np.count_nonzero(edges) > 4 or np.triu(edges, 1).any():
        raise unsupported("a box with more than one tilt")
    for kind, count in counts.items():
        if count > (most := MOST_TYPES if kind == "atom" else _MOST_TERM_TYPES):
            raise InputError(f"{count:,} {kind} types are more than the limit of {most:,}")
    names = {kind: [str(n + 1) for n in range(counts[kind])] for kind in KINDS}
    script.made.append(Atoms(origin, edges, names, script.output.closed_axis))
    tilts = {"xy": edges[1, 0], "xz": edges[2, 0], "yz": edges[2, 1]}
    script.shear_plane = next((plane for plane in tilts if tilts[plane]), "")


def _enclose(atoms: Atoms, origin: FloatArray, edges: FloatArray) -> None:
    if np.count_nonzero(edges) + np.count_nonzero(atoms.edges) > 6:
        raise unsupported("adding atoms in a tilted box")
    high = np.maximum(atoms.bounds[1], origin + edges.diagonal())
    atoms.origin = np.minimum(atoms.origin, origin)
    atoms.edges = np.diag(high - atoms.origin)
