"""FIELD's molecules in our notation, with their bonds and angles keyed by bead types."""

from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

from mesodpd.io.dl_meso.field import Field, FieldMolecule
from mesodpd.io.parameters import Parameters
from mesodpd.model.errors import InputError
from mesodpd.model.molecule import Molecule


class Spelled(NamedTuple):
    """`molecules` are tables of `beads`, `count` and `bonds`; laws are keyed as in `A-B`."""

    molecules: list[dict[str, Any]]
    parameters: Parameters


def spell(field: Field) -> Spelled | None:
    """None where that would change the system, as when two A-B bonds have different laws."""
    molecules = []
    laws: dict[tuple[str, ...], Any] = {}
    for kind in field.contents:
        if (table := _molecule_table(kind)) is None:
            return None
        molecules.append(table)
        bonds = tuple((min(pair), max(pair)) for pair, _ in kind.bonds)
        # A study bends every two bonds that meet, so those that FIELD leaves free count too.
        free = dict.fromkeys(map(_either_way, Molecule(tuple(kind.beads), bonds).angles))
        given = {_either_way(members): law for members, law in (*kind.bonds, *kind.angles)}
        if len(given) < len(kind.bonds) + len(kind.angles) or given.keys() - {*free, *bonds}:
            return None
        for members, law in (free | given).items():
            if laws.setdefault(_either_way(tuple(kind.beads[n] for n in members)), law) != law:
                return None
    keyed: list[dict[Any, Any]] = [
        {"-".join(types): law for types, law in laws.items() if law and len(types) == width}
        for width in (2, 3)
    ]
    return Spelled(molecules, replace(field.parameters, bonds=keyed[0], angles=keyed[1]))


def _either_way(members: tuple[Any, ...]) -> tuple[Any, ...]:
    return min(members, members[::-1])


def _molecule_table(kind: FieldMolecule) -> dict[str, Any] | None:
    """Spell a tree that spans the molecule, and list the bonds that close rings."""
    partners: list[list[int]] = [[] for _ in kind.beads]
    for (first, second), _ in kind.bonds:
        partners[first].append(second)
        partners[second].append(first)
    words, places = _walk(kind.beads, partners)
    if len(places) < len(kind.beads):
        return None
    runs = ((word, len(list(same))) for word, same in groupby(words))
    text = " ".join(
        f"{word}*{n}" if n > 1 and word not in "()" else " ".join([word] * n) for word, n in runs
    )
    text = text.replace("( ", "(").replace(" )", ")")
    try:
        tree = Molecule.parse(text)
    except InputError:  # a name such as Na+, or branches nested too deeply
        return None
    if tree.beads != tuple(kind.beads[bead] for bead in places):
        return None
    wanted = {tuple(sorted(places[bead] for bead in pair)) for pair, _ in kind.bonds}
    rings = sorted(wanted - set(tree.bonds))
    return {"beads": text, "count": kind.count, "bonds": rings or None}


def _walk(beads: list[str], partners: list[list[int]]) -> tuple[list[str], dict[int, int]]:
    """The words of the notation, and each bead's place in it."""
    words: list[str] = []
    places: dict[int, int] = {}
    claimed = {0}
    pending: list[int | str] = [0]
    while pending:
        if isinstance(bead := pending.pop(), str):
            words.append(bead)
            continue
        places[bead] = len(places)
        words.append(beads[bead])
        onward = sorted(set(partners[bead]) - claimed)
        claimed.update(onward)
        pending += onward[-1:]
        for branch in reversed(onward[:-1]):
            pending += [")", branch, "("]
    return words, places
