"""Plain potentials between a flat wall and a bead."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from mesodpd.model.errors import InputError, require_finite, require_positive, suggestion

WallForm: TypeAlias = Literal["soft", "lj93", "lj126"]


@dataclass(frozen=True)
class WallPotential:
    """U at the distance h from a wall, shifted to zero at the `cutoff`. ε is the `strength`.

    soft:  U = ε cutoff (1 − h/cutoff)² / 2, as between two beads
    lj93:  U = ε (2/15 (σ/h)⁹ − (σ/h)³)
    lj126: U = 4 ε ((σ/h)¹² − (σ/h)⁶)

    `strength` is one number, or one for each bead type; types that are left out feel nothing.
    """

    strength: float | Mapping[str, float]
    form: WallForm = "soft"
    cutoff: float = 1.0
    sigma: float | None = None

    def __post_init__(self) -> None:
        if self.form not in get_args(WallForm):
            hint = suggestion(str(self.form), get_args(WallForm))
            raise InputError(f"There is no wall potential {self.form!r}. {hint}")
        require_positive("A wall's cutoff", self.cutoff)
        if (self.form == "soft") != (self.sigma is None):
            raise InputError("A wall has a sigma if, and only if, its form is lj93 or lj126.")
        for value in self.strengths(self.named_types or [""]):
            require_finite("A wall's strength", value)
            if self.sigma is not None:
                require_positive("A Lennard-Jones wall's strength", value, or_zero=True)
        if self.sigma is not None and require_positive("sigma", self.sigma) > 1.25 * self.cutoff:
            raise InputError(f"A wall's cutoff of {self.cutoff:g} lies inside its core; raise it.")

    @property
    def named_types(self) -> list[str]:
        """The types that have a strength of their own."""
        return list(self.strength) if isinstance(self.strength, Mapping) else []

    def strengths(self, types: Sequence[str]) -> list[float]:
        """ε of each of these types."""
        given = self.strength
        return [given.get(name, 0.0) if isinstance(given, Mapping) else given for name in types]
