"""Bond and angle coefficients in LAMMPS's conventions, to and from ours.

LAMMPS folds the ½ of a harmonic potential into its constant: K (r − r0)² is our k/2 (r − r0)²
with k = 2 K.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from mesodpd.model.bonded import Angle, Bond


class Style(NamedTuple):
    """How many coefficients a style has, and the law that they spell."""

    coefficients: int
    law: Callable[..., Bond | Angle]


def _fene(k: float, reach: float, epsilon: float, sigma: float, shift: float = 0.0) -> Bond:
    return Bond(k, shift, "fene", reach, (epsilon, sigma) if epsilon and sigma else None)


BOND_STYLES: Mapping[str, Style] = {
    "harmonic": Style(2, lambda half_k, length: Bond(2 * half_k, length)),
    "fene": Style(4, _fene),
    "fene/expand": Style(5, _fene),
}
ANGLE_STYLES: Mapping[str, Style] = {
    "cosine": Style(1, Angle),
    "harmonic": Style(2, lambda half_k, degrees: Angle(2 * half_k, degrees, "harmonic")),
    "cosine/delta": Style(2, Angle),
    "cosine/squared": Style(
        2, lambda half_k, degrees: Angle(2 * half_k, degrees, "cosine-squared")
    ),
}
"""Where a file names no style, the first with as many coefficients is taken."""


def spelled(laws: Sequence[Bond | Angle]) -> tuple[str, list[str]]:
    """The arguments of `bond_style` or `angle_style`, and each law's coefficients."""
    pairs = [_style_and_coefficients(law) for law in laws]
    styles = list(dict.fromkeys(style for style, _ in pairs))
    rows = [" ".join(repr(float(value)) for value in values) for _, values in pairs]
    if len(styles) == 1:
        return styles[0], rows
    named = [f"{style} {row}" for (style, _), row in zip(pairs, rows, strict=True)]
    return " ".join(["hybrid", *styles]), named


def _style_and_coefficients(law: Bond | Angle) -> tuple[str, tuple[float, ...]]:
    if isinstance(law, Bond):
        if law.max_extension is None:
            return "harmonic", (law.k / 2, law.length)
        # ε = σ = 0 turns off the Lennard-Jones core that LAMMPS adds to a FENE bond.
        return "fene/expand", (law.k, law.max_extension, *(law.core or (0, 0)), law.length)
    if law.form != "cosine":
        return law.form.replace("-", "/"), (law.k / 2, law.degrees)
    return ("cosine", (law.k,)) if law.degrees == 180 else ("cosine/delta", (law.k, law.degrees))
