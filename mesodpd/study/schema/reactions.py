"""The keys of bonds that form and break, and of beads that change their type."""

from mesodpd.model.reactions import Bonding, Breaking, Retyping
from mesodpd.study.core.keys import Count, Fraction, Keys, NonNegative, Positive


class _PaceKeys(Keys):
    probability: Fraction = 1.0
    """The chance at each try."""
    every: Count = Bonding.every
    """Steps between tries."""


class BondingKeys(_PaceKeys):
    """Bonds form between free beads of two types that are each other's nearest."""

    types: tuple[str, str]
    """The two bead types."""
    valence: tuple[Count, Count]
    """The most bonds that each may have, its molecule's own included; up to 12."""
    distance: Positive
    """How near they must be."""
    becomes: tuple[str, str] | None = None
    """The type that each takes once it has all its bonds; by default its own."""

    @property
    def rule(self) -> Bonding:
        """These keys as the engine takes them."""
        return Bonding(**self.model_dump())


class BreakingKeys(_PaceKeys):
    """Bonds break when they are stretched."""

    length: NonNegative
    """The length beyond which they do."""
    types: tuple[str, str] | None = None
    """The two bead types that they join; by default any."""

    @property
    def rule(self) -> Breaking:
        """These keys as the engine takes them."""
        return Breaking(**self.model_dump())


class RetypingKeys(_PaceKeys):
    """Beads change their type while they are in a region."""

    types: tuple[str, ...]
    """The types that change."""
    becomes: str
    """Their new type."""
    x: tuple[Fraction, Fraction] = (0.0, 1.0)
    """The region along x, in fractions of the box."""
    y: tuple[Fraction, Fraction] = (0.0, 1.0)
    """The same along y."""
    z: tuple[Fraction, Fraction] = (0.0, 1.0)
    """The same along z."""

    @property
    def rule(self) -> Retyping:
        """These keys as the engine takes them."""
        return Retyping(**self.model_dump())
