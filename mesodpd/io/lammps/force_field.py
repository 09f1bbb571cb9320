"""A model as LAMMPS commands."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from mesodpd.io.lammps.laws import spelled
from mesodpd.io.lammps.pair_table import PairSection
from mesodpd.io.names import distinct
from mesodpd.io.parameters import Parameters
from mesodpd.io.terms import Terms, angles_of, bonds_of
from mesodpd.model.arrays import FloatArray, IntArray
from mesodpd.model.bonded import Angle, Bond, TermKey
from mesodpd.model.interactions import THERMOSTAT_TERMS, Model
from mesodpd.model.pairs import PairTable
from mesodpd.model.topology import Topology

_TABLE_POINTS = 10_000
_SMALLEST_DISTANCE = 1e-6  # of the cutoff; LAMMPS stops at a pair closer than its table begins
_NO_BENDING = Angle(k=0)


class Commands(NamedTuple):
    """Styles come before `read_data`, and coefficients after it."""

    styles: list[str]
    coefficients: list[str]


class _Typed(NamedTuple):
    """Terms with LAMMPS types, and one term of each type as an index into the original ones."""

    terms: Terms
    examples: IntArray


class ForceField:
    """Numbers the bonds and angles so that each type has one law in each of the `models`.

    `topology` has those types as labels, and lacks the angles that no model bends. The
    `dihedrals` are those of the first model.
    """

    def __init__(self, topology: Topology, models: Sequence[Model]) -> None:
        self._original = topology
        self._bonds = _split(bonds_of(topology), [m.bond_laws(topology)[1] for m in models])
        self._angles = _split(angles_of(topology), [m.angle_laws(topology)[1] for m in models])
        paths, self._torsions, choices = models[0].dihedral_laws(topology)
        numbers = tuple(str(number + 1) for number in range(len(self._torsions)))
        self.dihedrals = Terms(paths, choices, numbers)
        self.topology = replace(
            topology,
            bond_labels=self._bonds.terms.labels,
            angles=self._angles.terms.members,
            angle_labels=self._angles.terms.labels,
        )

    def parameters(self, model: Model) -> Parameters:
        """What a data file can state: repulsions only where `pair_style dpd` alone gives them."""
        names, topology = self._original.type_names, self._original
        pairs = {(names[i - 1], names[j - 1]): place for (i, j), place in self._pairs(model)}
        repulsion, cutoffs = model.repulsion if _is_plain(model) else None, model.cutoffs
        return Parameters(
            dict(zip(names, model.masses[model.type_indices(names)].tolist(), strict=True)),
            {} if repulsion is None else {pair: repulsion[at] for pair, at in pairs.items()},
            {pair: model.friction[at] for pair, at in pairs.items()},
            model.cutoff,
            _laws_by_label(self._bonds, *model.bond_laws(topology)),
            _laws_by_label(self._angles, *model.angle_laws(topology)),
            {} if cutoffs is None else {pair: float(cutoffs[at]) for pair, at in pairs.items()},
        )

    def commands(self, model: Model, kT: float, seed: int, table_file: str) -> Commands:
        """All interactions. A table is expected in `table_file`, as `sections` gives it."""
        styles, coefficients = self._pair_commands(model, kT, seed, table_file)
        stated = self.parameters(model)
        masses = enumerate(stated.masses.values(), 1)
        coefficients += [f"mass {number} {mass!r}" for number, mass in masses]
        for kind, laws, terms in (
            ("bond", stated.bonds, bonds_of(self.topology)),
            ("angle", stated.angles, angles_of(self.topology)),
        ):
            if laws:
                style, rows = spelled([laws[name] for name in terms.names])
                styles.append(f"{kind}_style {style}")
                coefficients += [f"{kind}_coeff {n} {row}" for n, row in enumerate(rows, 1)]
        if len(self.dihedrals.members):
            styles.append("dihedral_style fourier")
            for number, law in enumerate(self._torsions, 1):
                waves = " ".join(f"{k!r} {n} {degrees!r}" for k, n, degrees in law.terms)
                coefficients.append(f"dihedral_coeff {number} {len(law.terms)} {waves}")
        return Commands(styles, coefficients)

    def sections(self, model: Model, table: PairTable) -> dict[str, PairSection]:
        """The table at LAMMPS's own points, even in r², so that it fits no spline of its own."""
        r = table.cutoff * np.sqrt(np.linspace(_SMALLEST_DISTANCE**2, 1, _TABLE_POINTS))
        distances, energies = table.distances, table.energies
        return {
            _keyword(types): _sampled(r, distances, energies[place], table.forces[place])
            for types, place in self._pairs(model)
        }

    def _pairs(self, model: Model) -> list[tuple[tuple[int, int], tuple[int, int]]]:
        """Each pair of LAMMPS types, with its place in the model's matrices."""
        rows = enumerate(model.type_indices(self._original.type_names).tolist(), 1)
        return [((i, j), (a, b)) for (i, a), (j, b) in combinations_with_replacement(rows, 2)]

    def _pair_commands(self, model: Model, kT: float, seed: int, table_file: str) -> Commands:
        kT, is_plain = float(kT), _is_plain(model)
        is_extended = bool(model.terms.intersection(THERMOSTAT_TERMS))
        dpd, tstat = f"dpd {kT!r} {model.cutoff!r} {seed}", f"dpd{'/ext' * is_extended}/tstat"
        # LAMMPS's exponents are those of the noise's weight.
        exponents = (model.weight_exponent / 2, model.transverse_exponent / 2)
        lines = []
        for (i, j), at in self._pairs(model):
            friction = [model.friction[at]]
            friction += [model.transverse_friction[at], *exponents] * is_extended
            cutoff = [] if model.cutoffs is None else [model.cutoffs[at]]
            if model.repulsion is None:
                rows = [f"table {table_file} {_keyword((i, j))}"]
            elif is_plain:
                rows = [_numbers(model.repulsion[at], *friction, *cutoff)]
            else:
                rows = [f"dpd {_numbers(model.repulsion[at], 0, *cutoff)}"]
            reach = [model.thermostat_ranges[at]] * len(cutoff)
            rows += [f"{tstat} {_numbers(*friction, *reach)}"] * (not is_plain)
            lines += [f"pair_coeff {i} {j} {row}" for row in rows]
        if is_plain:
            return Commands([f"pair_style {dpd}"], lines)
        conservative = f"table linear {_TABLE_POINTS}" if model.repulsion is None else dpd
        thermostat = f"{tstat} {kT!r} {kT!r} {model.thermostat_cutoff!r} {seed}"
        return Commands([f"pair_style hybrid/overlay {conservative} {thermostat}"], lines)


def _is_plain(model: Model) -> bool:
    """Whether `pair_style dpd` alone gives its pair forces."""
    is_standard = not model.terms.intersection(THERMOSTAT_TERMS)
    return model.repulsion is not None and model.thermostat_cutoff == model.cutoff and is_standard


def _numbers(*values: float) -> str:
    return " ".join(repr(float(value)) for value in values)


def _split(terms: Terms, choices: Sequence[IntArray]) -> _Typed:
    """`choices` has each term's law in each model, or −1 for none."""
    types, used = terms.types, np.zeros(len(terms.types), dtype=bool)
    for choice in choices:
        types = np.unique(types * (choice.max(initial=0) + 2) + choice + 1, return_inverse=True)[1]
        used |= choice >= 0
    kept = np.flatnonzero(used)
    _, firsts, types = np.unique(types[kept], return_index=True, return_inverse=True)
    names = distinct([terms.names[index] for index in terms.types[kept[firsts]]])
    return _Typed(Terms(terms.members[kept], types, names), kept[firsts])


def _laws_by_label(
    typed: _Typed, laws: Sequence[Bond | Angle], choices: IntArray
) -> dict[TermKey, Any]:
    chosen = zip(typed.terms.names, choices[typed.examples], strict=True)
    return {name: laws[choice] if choice >= 0 else _NO_BENDING for name, choice in chosen}


def _keyword(types: tuple[int, int]) -> str:
    return "PAIR_{}_{}".format(*types)


def _sampled(
    r: FloatArray, distances: FloatArray, energies: FloatArray, forces: FloatArray
) -> PairSection:
    above = np.searchsorted(distances, r).clip(max=len(distances) - 1)
    force = np.interp(r, distances, forces)
    energy = energies[above] + (force + forces[above]) / 2 * (distances[above] - r)
    # LAMMPS interpolates F/r, which would be enormous at the first point and kick close pairs.
    force[0] = force[1] * r[0] / r[1]
    return PairSection(np.asarray(r, float), energy, force)
