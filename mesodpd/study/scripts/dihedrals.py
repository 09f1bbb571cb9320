"""Dihedral styles.

Our torsions act along every path of three bonds, by the types of its beads. So a script's list of
dihedrals is honoured only if it comes to the same.
"""

from typing import Any

import numpy as np

from mesodpd.io.lammps_script.words import Arguments, FollowOnError, unsupported
from mesodpd.model.arrays import IntArray
from mesodpd.model.dihedrals import Dihedral, paths_of_three_bonds
from mesodpd.model.topology import Topology
from mesodpd.study.scripts.state import Script, dotted, without_suffix

STYLES = ("harmonic", "fourier", "charmm")
Wave = tuple[float, int, float]
"""k, n and δ."""


def style(script: Script, words: Arguments) -> None:
    """Builders declare one whether or not there are dihedrals, so it is judged when it is used."""
    script.torsion_style = script.remarks.where, without_suffix(words.word("the style"))
    script.torsions.clear()
    words.rest()


def coefficients(script: Script, words: Arguments) -> None:
    if script.atoms.names["dihedral"]:
        types = script.types(words, "dihedral")
        script.torsions |= dict.fromkeys(types, (script.remarks.where, words.rest()))
    words.rest()


def dihedral_keys(script: Script) -> dict[str, Any]:
    """The potential of each sequence of four types, in reduced units."""
    (where, name), keys = script.torsion_style, dict[str, Any]()
    if not len(script.atoms.terms["dihedral"]) or name == "zero":
        return keys
    if name == "none":
        script.remarks.warn("there is no dihedral_style, so the dihedrals have no force")
        return keys
    with script.remarks.at(where):
        Arguments([name]).choice("the style", *STYLES)
        for *types, number in _types_by_beads(script).tolist():
            labels = "-".join(script.atoms.names["atom"][each - 1] for each in types)
            if number not in script.torsions:
                raise FollowOnError(f"dihedral type {number} has no coefficients")
            with script.remarks.at(script.torsions[number][0]):
                heights, orders, phases = zip(
                    *_waves(name, script.torsions[number][1]), strict=True
                )
                law = Dihedral([k / script.scales.energy for k in heights], orders, phases)
                for key, values in vars(law).items():
                    keys[dotted("interactions", "dihedrals", labels, key)] = list(values)
    return keys


def _waves(name: str, written: list[str]) -> list[Wave]:
    words = Arguments(written)
    if name == "harmonic":
        k, is_plus = words.number("K"), words.whole("d", -1, 1) == 1
        return [(k, words.whole("n"), 0.0 if is_plus else 180.0)]
    count = words.whole("the number of terms", 1) if name == "fourier" else 1
    waves = [(words.number("K"), words.whole("n"), words.number("d")) for _ in range(count)]
    if name == "charmm" and words.number("the weight"):
        raise unsupported("a weight for the 1-4 pair")
    return waves


def _types_by_beads(script: Script) -> IntArray:
    """Rows of four types of atom and the one type of dihedral that they have."""
    terms, types = script.atoms.terms, script.atoms.rows["type"]
    script.count_work(10 * len(terms["dihedral"]))

    def in_one_direction(rows: IntArray) -> IntArray:
        first_difference = (rows != rows[:, ::-1]).argmax(axis=1)
        falls = (rows > rows[:, ::-1])[np.arange(len(rows)), first_difference]
        return np.where(falls[:, None], rows[:, ::-1], rows)

    listed = in_one_direction(terms["dihedral"][:, 1:])
    kinds = np.unique(
        np.column_stack([in_one_direction(types[listed]), terms["dihedral"][:, 0]]), axis=0
    )
    paths = paths_of_three_bonds(Topology(["any"], 0 * types, None, terms["bond"][:, 1:]))
    codes = 1000 ** np.arange(4)
    felt = paths[np.isin(in_one_direction(types[paths]) @ codes, kinds[:, :4] @ codes)]
    is_same = len(felt) == len(listed) and np.array_equal(
        np.unique(in_one_direction(felt), axis=0), np.unique(listed, axis=0)
    )
    if not is_same or len(np.unique(kinds[:, :4] @ codes)) < len(kinds):
        raise unsupported("a list of dihedrals that does not follow from the bonds and atom types")
    return np.asarray(kinds)
