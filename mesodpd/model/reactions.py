"""Rules by which a system changes: bonds that form and break, and beads that change their type."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError, require_count, require_positive
from mesodpd.model.rebonding import spanned_axes
from mesodpd.model.selection import Selection
from mesodpd.model.topology import Topology

MOST_VALENCE = 12
MOST_REACTIONS = 100
_EVERY = 50


@dataclass(frozen=True)
class Bonding:
    """Bonds form between beads of two `types` that are within `distance` and not yet bonded.

    After every `every`-th step, each bead with fewer bonds than its valence picks its nearest such
    partner. Two that pick each other bond with the given `probability`.

    Attributes:
        valence: the most bonds that a bead of each type may have, its molecule's own included.
        becomes: the type that each takes once it has them all; by default its own.
    """

    types: Sequence[str]
    valence: Sequence[int]
    distance: float
    probability: float = 1.0
    every: int = _EVERY
    becomes: Sequence[str] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "becomes", self.becomes or self.types)
        for name in ("types", "valence", "becomes"):
            object.__setattr__(self, name, _two(f"Bonding's {name}", getattr(self, name)))
        if max(require_count("A valence", most) for most in self.valence) > MOST_VALENCE:
            raise InputError(f"A valence is at most {MOST_VALENCE}.")
        first, second = self.sides
        if first[0] == second[0] and first != second:
            raise InputError(f"Bonds of {first[0]} with itself need one valence and one new type.")
        require_positive("Bonding's distance", self.distance)
        _require_pace(self.probability, self.every)

    @property
    def sides(self) -> list[tuple[str, int, str]]:
        """The type, the valence and the last type of each of the two beads."""
        return list(zip(self.types, self.valence, self.becomes or self.types, strict=True))

    @property
    def named_types(self) -> tuple[str, ...]:
        """All that it reads or makes."""
        return (*self.types, *(self.becomes or ()))


@dataclass(frozen=True)
class Breaking:
    """After every `every`-th step, each bond longer than `length` breaks with a `probability`.

    With two `types`, only bonds between those do.
    """

    length: float
    types: Sequence[str] | None = None
    probability: float = 1.0
    every: int = _EVERY

    def __post_init__(self) -> None:
        require_positive("Breaking's length", self.length, or_zero=True)
        if self.types is not None:
            object.__setattr__(self, "types", _two("Breaking's types", self.types))
        _require_pace(self.probability, self.every)

    @property
    def named_types(self) -> tuple[str, ...]:
        """All that it reads."""
        return tuple(self.types or ())


@dataclass(frozen=True)
class Retyping:
    """After every `every`-th step, each bead of some `types` that is then in a region `becomes`
    another type with a `probability`. The region is a range along each axis, in fractions."""

    types: Sequence[str]
    becomes: str
    x: Sequence[float] = (0.0, 1.0)
    y: Sequence[float] = (0.0, 1.0)
    z: Sequence[float] = (0.0, 1.0)
    probability: float = 1.0
    every: int = _EVERY

    def __post_init__(self) -> None:
        checked = Selection(self.types, None, None, self.x, self.y, self.z)
        if not checked.types or not isinstance(self.becomes, str):
            raise InputError("Retyping needs some types, and the one that they become.")
        for name in ("types", "x", "y", "z"):
            object.__setattr__(self, name, getattr(checked, name))
        _require_pace(self.probability, self.every)

    @property
    def named_types(self) -> tuple[str, ...]:
        """All that it reads or makes."""
        return (*self.types, self.becomes)


Reaction: TypeAlias = Bonding | Breaking | Retyping


def of_types(topology: Topology, names: Sequence[str]) -> Array:
    """(beads,) whether each has one of these types."""
    return np.asarray(np.array([name in names for name in topology.type_names])[topology.types])


def bonds_of_each(topology: Topology) -> Array:
    """(beads,) how many bonds each has."""
    return np.bincount(topology.bonds.ravel(), minlength=len(topology))


def joining(topology: Topology, first: Sequence[str], second: Sequence[str]) -> Array:
    """(bonds,) whether each joins one of the first types to one of the second."""
    a, b = (of_types(topology, names)[topology.bonds] for names in (first, second))
    return np.asarray((a & b[:, ::-1]).any(axis=1))


def conversion(topology: Topology, rules: Sequence[Bonding]) -> float:
    """The bonds of the rules' kinds that exist, over those and all that could still form."""
    made, room = np.zeros(len(topology.bonds), bool), np.zeros((2, len(topology)), int)
    for rule in rules:
        made |= joining(topology, *((name, last) for name, _, last in rule.sides))
        for side, (name, valence, _) in enumerate(rule.sides):
            free = (valence - bonds_of_each(topology)) * of_types(topology, [name])
            room[side] = np.maximum(room[side], free)
    possible = min(*room.sum(axis=1), room.max(axis=0).sum() // 2)
    return float(made.sum() / max(made.sum() + possible, 1))


def network_series(topology: Topology, reactions: Sequence[Reaction]) -> dict[str, float]:
    """What each sample says of bonds that may change."""
    if all(isinstance(rule, Retyping) for rule in reactions):
        return {}
    series = {
        "bonds": float(len(topology.bonds)),
        "largest_molecule": float(np.bincount(topology.connected_parts).max() / len(topology)),
        "spanned_axes": float(spanned_axes(topology)),
    }
    rules = [rule for rule in reactions if isinstance(rule, Bonding)]
    return series | ({"conversion": conversion(topology, rules)} if rules else {})


def most_bonds(topology: Topology, reactions: Sequence[Reaction]) -> int | None:
    """A bound on the number of bonds from now on, or None if they cannot change."""
    if all(isinstance(rule, Retyping) for rule in reactions):
        return None
    rules = [rule for rule in reactions if isinstance(rule, Bonding)]
    valence = max((most for rule in rules for most in rule.valence), default=0)
    reacts = of_types(topology, [name for rule in reactions for name in rule.named_types])
    return int(np.maximum(bonds_of_each(topology), valence * reacts).sum()) // 2 + 1


def _two(what: str, values: Sequence[object]) -> tuple[object, ...]:
    if np.shape(np.array(values, object)) != (2,):
        raise InputError(f"{what} are two, one for each bead, not {values!r}.")
    return tuple(values)


def _require_pace(probability: float, every: int) -> None:
    require_count("The steps between reactions", every)
    if require_positive("A probability", probability, or_zero=True) > 1:
        raise InputError(f"A probability is at most 1, not {probability:g}.")
