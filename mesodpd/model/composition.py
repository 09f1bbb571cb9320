"""The real substances behind a mixture's molecules, and their mole, mass and volume fractions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError

Basis = Literal["mole", "mass", "volume"]
BASES: tuple[Basis, ...] = ("mole", "mass", "volume")


@dataclass(frozen=True)
class Constituent:
    """One substance of a mixture. Only ratios of sizes matter, so any common unit serves."""

    name: str
    molar_volume: float | None = None
    """Of a whole molecule; in cm³/mol for a real substance."""
    molar_mass: float | None = None
    """Of a whole molecule; in g/mol for a real substance."""
    beads: float | None = None
    """The beads that one real molecule amounts to, if not those of a simulated one."""
    other_names: tuple[str, ...] = ()
    """What else a table's heading may call it, such as its chemical name."""

    def size(self, basis: Basis) -> float | None:
        """What one molecule adds to a total by mole, mass or volume; None if that is not known."""
        return {"mole": 1.0, "mass": self.molar_mass, "volume": self.molar_volume}[basis]


def known_bases(constituents: Sequence[Constituent]) -> tuple[Basis, ...]:
    """The kinds of fraction that can be worked out for this mixture."""
    return tuple(basis for basis in BASES if all(one.size(basis) for one in constituents))


def converted(
    fractions: ArrayLike, given: Basis, wanted: Basis, constituents: Sequence[Constituent]
) -> FloatArray:
    """Fractions of another kind. The last axis runs over the constituents."""
    amounts = np.array(fractions, dtype=float)
    if given == wanted:
        return amounts
    for index, one in enumerate(constituents):
        old, new = one.size(given), one.size(wanted)
        if old is None or new is None:
            raise InputError(
                f"{given} fractions cannot become {wanted} fractions without the "
                f"molar_{given if old is None else wanted} of {one.name}."
            )
        amounts[..., index] *= new / old
    return np.asarray(amounts / amounts.sum(axis=-1, keepdims=True))
