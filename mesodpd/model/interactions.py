"""The interactions of a mixture, and where they came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mesodpd.model import limits
from mesodpd.model.arrays import FloatArray, IntArray, read_only
from mesodpd.model.bonded import Angle, Bond, Law, TermKey, assign_laws
from mesodpd.model.dihedrals import Dihedral, paths_of_three_bonds
from mesodpd.model.errors import InputError, require_positive
from mesodpd.model.pairs import PairTable, PairValues, pair_matrix, require_known_types, types_in
from mesodpd.model.topology import Topology

STANDARD_FRICTION = 4.5
STANDARD_BOND = Bond(k=4.0, length=0.0)
THERMOSTAT_TERMS = ("weight_exponent", "transverse_friction")
"""Those of `Model.terms` that have no part in the energy."""
_STEEPEST_WEIGHT = 16


@dataclass(frozen=True)
class Scales:
    """One reduced unit in metres, joules, kilograms and seconds, where it is known."""

    length: float | None = None
    energy: float | None = None
    mass: float | None = None
    time: float | None = None


@dataclass(frozen=True)
class Derived:
    """One step from chemistry to interactions: a number, its unit and the equation behind it."""

    name: str
    value: float
    unit: str = ""
    equation: str = ""


@dataclass(frozen=True, eq=False, init=False)
class Model:
    """Pair forces, thermostat, masses and bonded potentials, in reduced units.

    With e the unit vector from j to i and θ a symmetric random number of unit variance,

        F_ij = [F(r) − γ w² (e·v_ij) + √(2 γ kT / dt) w θ] e,    w = 1 − r/thermostat_cutoff

    where F(r) = a (1 − r/cutoff) for a `repulsion` a, or comes from a `table`.

    Args:
        repulsion, friction: a and γ, each a number, a matrix or a mapping such as
            `{("A", "B"): 40}`. Pairs left out of `friction` get 4.5; zero conserves energy.
        types: the order of the matrices; by default, as they appear in `repulsion` or `table`.
        thermostat_cutoff: by default the cutoff, and at most 1 beside a table.
        cutoffs: of each pair's repulsion, and unless that has another cutoff of its thermostat.
            Pairs left out get `cutoff`, which then becomes the longest.
        weight_exponent: s, for w² = (1 − r/thermostat_cutoff)^s.
        transverse_friction, transverse_exponent: γ and s of a friction across the line between
            two beads, with its noise. Pairs left out have none; s is by default the same.
        masses: by type; those left out are 1.
        bond, angle: the potential of every bond and angle that `bonds` and `angles` leave out.
        bonds, angles: potentials by bead types, such as `("A", "B")`, or by label.
        dihedral, dihedrals: the potential of every path of three bonds, and those by four types.
        bonded_weights: what the pair force and friction count for between beads that are one, two
            and three bonds apart. Zeros exclude such pairs, as LAMMPS's `special_bonds` does.
        density: the bead density that the parameters were derived for.
    """

    types: tuple[str, ...]
    repulsion: FloatArray | None
    table: PairTable | None
    friction: FloatArray
    cutoff: float
    thermostat_cutoff: float
    cutoffs: FloatArray | None
    weight_exponent: float
    transverse_friction: FloatArray
    transverse_exponent: float
    masses: FloatArray
    bond: Bond | None
    bonds: Mapping[TermKey, Bond]
    angle: Angle | None
    angles: Mapping[TermKey, Angle]
    dihedral: Dihedral | None
    dihedrals: Mapping[TermKey, Dihedral]
    bonded_weights: tuple[float, ...]
    density: float | None
    scales: Scales
    derivation: tuple[Derived, ...]
    warnings: tuple[str, ...]

    def __init__(
        self,
        repulsion: PairValues | None = None,
        *,
        table: PairTable | None = None,
        types: Sequence[str] | None = None,
        friction: PairValues = STANDARD_FRICTION,
        cutoff: float = 1.0,
        thermostat_cutoff: float | None = None,
        cutoffs: PairValues | None = None,
        weight_exponent: float = 2.0,
        transverse_friction: PairValues = 0.0,
        transverse_exponent: float | None = None,
        masses: Mapping[str, float] | ArrayLike = 1.0,
        bond: Bond | None = STANDARD_BOND,
        bonds: Mapping[Any, Bond] | None = None,
        angle: Angle | None = None,
        angles: Mapping[Any, Angle] | None = None,
        dihedral: Dihedral | None = None,
        dihedrals: Mapping[Any, Dihedral] | None = None,
        bonded_weights: Sequence[float] = (1.0, 1.0, 1.0),
        density: float | None = None,
        scales: Scales | None = None,
        derivation: Sequence[Derived] = (),
        warnings: Sequence[str] = (),
    ) -> None:
        if (repulsion is None) == (table is None):
            raise InputError("A model needs either a repulsion or a table.")
        names = _type_names(repulsion, table, types)
        cutoff = table.cutoff if table else require_positive("cutoff", cutoff)
        ranges = None
        if cutoffs is not None:
            if table:
                raise InputError("A table has one cutoff; let its forces end sooner instead.")
            ranges = pair_matrix("cutoffs", cutoffs, names, cutoff)
            require_positive("A pair's cutoff", ranges.min())
            cutoff, ranges = float(ranges.max()), ranges if np.ptp(ranges) else None
        sideways = pair_matrix("transverse_friction", transverse_friction, names, 0.0)
        require_positive("transverse_friction", sideways.min(), or_zero=True)
        if transverse_exponent is None:
            transverse_exponent = weight_exponent
        if thermostat_cutoff is None:
            thermostat_cutoff = min(cutoff, 1.0) if table else cutoff
        frictions = pair_matrix("friction", friction, names, STANDARD_FRICTION)
        require_positive("friction", frictions.min(), or_zero=True)
        values = {
            "types": names,
            "repulsion": None if repulsion is None else pair_matrix("repulsion", repulsion, names),
            "table": table,
            "friction": frictions,
            "cutoff": cutoff,
            "thermostat_cutoff": require_positive("thermostat_cutoff", thermostat_cutoff),
            "cutoffs": ranges,
            "weight_exponent": _exponent("weight_exponent", weight_exponent),
            "transverse_friction": sideways,
            "transverse_exponent": _exponent("transverse_exponent", transverse_exponent),
            "masses": _masses(masses, names),
            "bond": bond,
            "bonds": _keyed_laws("bond", bonds or {}, 2, names),
            "angle": angle,
            "angles": _keyed_laws("angle", angles or {}, 3, names),
            "dihedral": dihedral,
            "dihedrals": _keyed_laws("dihedral", dihedrals or {}, 4, names),
            "bonded_weights": _bonded_weights(bonded_weights),
            "density": None if density is None else require_positive("density", density),
            "scales": scales or Scales(),
            "derivation": tuple(derivation),
            "warnings": tuple(warnings),
        }
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def replace(self, **changes: Any) -> "Model":
        """A copy with some arguments changed.

        Pairs and types that a mapping, such as one for `repulsion` or `masses`, leaves out keep
        their values. A new `cutoff` is that of all pairs.
        """
        kept = {field.name: getattr(self, field.name) for field in fields(self)}
        if changes.keys() & {"cutoff", "cutoffs"} and self.thermostat_cutoff == self.cutoff:
            del kept["thermostat_cutoff"]
        if "cutoff" in changes:
            kept["cutoffs"] = None
        if not self.transverse_friction.any():  # A matrix of zeros would not fit other types.
            del kept["transverse_friction"]
        if self.transverse_exponent == self.weight_exponent:
            del kept["transverse_exponent"]
        names = changes.get("types") or self.types
        rows = {name: row for row, name in enumerate(self.types) if name in names}
        for field in ("repulsion", "friction", "cutoffs", "transverse_friction"):
            if isinstance(given := changes.get(field), Mapping) and kept.get(field) is not None:
                pairs = ((a, b) for a in rows for b in rows if (b, a) not in given)
                changes[field] = {(a, b): kept[field][rows[a], rows[b]] for a, b in pairs} | {
                    **given
                }
        if isinstance(given := changes.get("masses"), Mapping):
            changes["masses"] = {name: self.masses[row] for name, row in rows.items()} | {**given}
        return Model(**kept | changes)

    @property
    def reach(self) -> float:
        """The longest range of any pair force."""
        has_friction = self.friction.any() or self.transverse_friction.any()
        return max(self.cutoff, self.thermostat_cutoff if has_friction else 0.0)

    @property
    def thermostat_ranges(self) -> FloatArray:
        """(types, types) how far each pair's friction and noise reach."""
        if self.cutoffs is not None and self.thermostat_cutoff == self.cutoff:
            return self.cutoffs
        return np.full(self.friction.shape, self.thermostat_cutoff)

    @property
    def terms(self) -> set[str]:
        """What it has beyond bonds, angles, one cutoff for all and the standard thermostat."""
        present = {
            "bonded_weights": self.bonded_weights != (1, 1, 1),
            "cutoffs": self.cutoffs is not None,
            "dihedrals": bool(self.dihedral or self.dihedrals),
            "weight_exponent": self.weight_exponent != 2,
            "transverse_friction": self.transverse_friction.any(),
        }
        return {name for name, is_present in present.items() if is_present}

    def require_terms(self, asker: str, *understood: str) -> None:
        """Refuse, for whatever works out forces by itself, any of the `terms` that it lacks."""
        for term in sorted(self.terms.difference(understood)):
            raise InputError(f"{asker} would ignore the model's {term}, and so cannot be used.")

    def type_indices(self, names: Sequence[str]) -> IntArray:
        """The row of each named type in the matrices."""
        for name in names:
            if name not in self.types:
                raise InputError(
                    f"The interactions are missing for the bead type {name!r}; "
                    f"they cover {', '.join(self.types)}."
                )
        return np.array([self.types.index(name) for name in names])

    def bond_laws(self, topology: Topology) -> tuple[list[Bond], IntArray]:
        """The distinct bond potentials, and each bond's index among them."""
        bonds = topology.bonds
        laws, choices = assign_laws(topology, bonds, topology.bond_labels, self.bonds, self.bond)
        for bond in bonds[choices < 0][:1]:
            a, b = (topology.type_names[index] for index in topology.types[bond])
            raise InputError(f"The bond potential is missing for the pair {a}-{b}.")
        return laws, choices

    def angle_laws(self, topology: Topology) -> tuple[list[Angle], IntArray]:
        """The distinct angle potentials, and each angle's index among them, or −1 for none."""
        labels = topology.angle_labels
        return assign_laws(topology, topology.angles, labels, self.angles, self.angle)

    def dihedral_laws(self, topology: Topology) -> tuple[IntArray, list[Dihedral], IntArray]:
        """The paths (dihedrals, 4) that have a potential, the distinct ones, and each's index."""
        paths = (
            paths_of_three_bonds(topology) if "dihedrals" in self.terms else np.empty((0, 4), int)
        )
        laws, choices = assign_laws(topology, paths, None, self.dihedrals, self.dihedral)
        return paths[choices >= 0], laws, choices[choices >= 0]

    def __repr__(self) -> str:
        law = self.table if self.repulsion is None else self.repulsion.round(3).tolist()
        return f"Model(types={self.types}, {'' if self.table else 'repulsion='}{law})"


def _type_names(
    repulsion: PairValues | None, table: PairTable | None, types: Sequence[str] | None
) -> tuple[str, ...]:
    if table is not None:
        if types is not None and tuple(types) != table.types:
            raise InputError(
                f"The types {list(types)} differ from the table's {list(table.types)}."
            )
        types = table.types
    elif types is None:
        if not isinstance(repulsion, Mapping):
            raise InputError("Name the bead types, as in Model(25, types=['W']).")
        types = types_in(repulsion)
    if not types or len(set(types)) < len(types):
        raise InputError(f"A model needs bead types with distinct names, not {list(types)}.")
    limits.require_at_most("bead types", len(types), limits.MOST_TYPES)
    return tuple(types)


def _masses(masses: Mapping[str, float] | ArrayLike, types: tuple[str, ...]) -> FloatArray:
    values: list[object]
    if isinstance(masses, Mapping):
        require_known_types("A mass", list(masses), types)
        values = [masses.get(name, 1.0) for name in types]
    else:
        values = [masses] * len(types) if np.ndim(masses) == 0 else list(np.asarray(masses))
    if len(values) != len(types):
        raise InputError(f"{len(values)} masses do not match the types {list(types)}.")
    named = zip(types, values, strict=True)
    return read_only([require_positive(f"The mass of {name}", mass) for name, mass in named])


def _exponent(name: str, value: float) -> float:
    if require_positive(name, value, or_zero=True) > _STEEPEST_WEIGHT:
        raise InputError(f"{name} lies between 0 and {_STEEPEST_WEIGHT}, not {value:g}.")
    return float(value)


def _bonded_weights(weights: Sequence[float]) -> tuple[float, ...]:
    values = tuple(
        require_positive("A bonded weight", w, or_zero=True) for w in np.ravel(weights).tolist()
    )
    if len(values) != 3 or max(values) > 1:
        raise InputError(
            "bonded_weights are three numbers from 0 to 1, for beads that are one, two and three "
            f"bonds apart, not {list(values)}."
        )
    return values


def _keyed_laws(
    kind: str, laws: Mapping[TermKey, Law], width: int, types: tuple[str, ...]
) -> Mapping[TermKey, Law]:
    for key, law in laws.items():
        label = " or a label" * (kind != "dihedral")
        if isinstance(key, str) and label:
            continue
        if isinstance(key, str) or len(key) != width:
            raise InputError(f"A {kind} is keyed by {width} bead types{label}, not {key!r}.")
        require_known_types(f"A {kind}", key, types)
        if laws.get(key[::-1], law) != law:
            raise InputError(f"The {kind} {'-'.join(key)} differs from its reverse.")
    return MappingProxyType(dict(laws))
