"""A miscibility gap as a function of temperature, in the shape that real and DPD liquids share.

Compositions are log odds, u = ln(x/(1 − x)), and the two liquids lie at u = centre ± half-width.
The half-width follows from the immiscibility t, which is −1 in an ideal mixture and 0 at a
critical point.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError
from mesodpd.theory.mixtures import FloryHuggins

GapBasis = Literal["mole", "volume"]
ISING_BETA = 0.326
MOST_TERMS = 4

_AMPLITUDE, _CORRECTION = 3.45, 1.35
_NEWTON_STEPS = 8


def half_width(immiscibility: ArrayLike) -> FloatArray:
    """w = t^0.326 (3.45 + 1.35 t), as in the symmetric DPD fluid; 0 where there is no gap."""
    t = np.maximum(immiscibility, 0.0)
    return np.asarray(t**ISING_BETA * (_AMPLITUDE + _CORRECTION * t))


def immiscibility_at(width: ArrayLike) -> FloatArray:
    """The inverse of `half_width`."""
    wanted = np.log(np.maximum(width, 1e-30))
    log_t = (wanted - math.log(_AMPLITUDE)) / ISING_BETA
    for _ in range(_NEWTON_STEPS):
        added = _CORRECTION * np.exp(log_t)
        miss = ISING_BETA * log_t + np.log(_AMPLITUDE + added) - wanted
        log_t = log_t - miss / (ISING_BETA + added / (_AMPLITUDE + added))
    return np.asarray(np.exp(log_t))


def flory_huggins_log_odds(size_ratio: float, depth: float) -> FloatArray:
    """The theory's two liquids by mole at χ = (1 + depth) χ_c, or twice its critical point."""
    theory, log_ratio = FloryHuggins((size_ratio, 1.0)), math.log(size_ratio)
    binodal = theory.binodal(theory.critical_chi * (1 + depth))
    by_volume = binodal.log_odds if binodal else (-log_ratio / 2, -log_ratio / 2)
    return np.array([u - log_ratio for u in by_volume])


class Target(NamedTuple):
    """How far a mixture is from mixing, and where its gap lies."""

    immiscibility: float
    centre: float | None = None
    """The log odds of the first substance. None leaves it to the liquids' volumes."""

    @classmethod
    def between(cls, lean: float, rich: float) -> Self:
        """From the log odds of two coexisting liquids."""
        return cls(float(immiscibility_at(abs(rich - lean) / 2)), (lean + rich) / 2)

    @classmethod
    def of_fractions(cls, lean: float, rich: float) -> Self:
        """From the fractions of the first substance in two coexisting liquids."""
        if not (0 <= lean <= 1 and 0 <= rich <= 1):
            raise InputError(f"A gap is two fractions from 0 to 1, not {lean:g} and {rich:g}.")
        return cls.between(*logit(np.clip([lean, rich], 1e-15, 1 - 1e-15)).tolist())

    @property
    def log_odds(self) -> FloatArray:
        """Of the two liquids, which are one where there is no gap."""
        return np.asarray((self.centre or 0.0) + half_width(self.immiscibility) * np.array([-1, 1]))


@dataclass(frozen=True)
class GapLaw:
    """The immiscibility and the centre as polynomials in τ = T₀/T − 1, lowest power first.

    T₀ is the middle of `temperatures`, the range in kelvin in which the law holds. Outside it the
    immiscibility goes on along its tangent and the centre stays where it is.
    """

    temperatures: tuple[float, float]
    immiscibility: tuple[float, ...]
    centre: tuple[float, ...] = ()
    """Empty where the measurements do not tell it; the liquids' volumes then do."""
    basis: GapBasis = "mole"

    def __post_init__(self) -> None:
        low, high = self.temperatures
        if not 0 < low < high < math.inf:
            raise InputError(
                f"A law's temperatures are two rising values in kelvin, not {low:g} and {high:g}."
            )
        if not 1 <= len(self.immiscibility) <= MOST_TERMS or len(self.centre) > MOST_TERMS:
            raise InputError(f"A law's immiscibility and centre have 1 to {MOST_TERMS} terms each.")
        if not np.isfinite([*self.immiscibility, *self.centre]).all():
            raise InputError("A law's terms must be finite numbers.")

    @property
    def reference(self) -> float:
        """T₀ in kelvin."""
        return sum(self.temperatures) / 2

    def covers(self, kelvin: float) -> bool:
        """Whether this temperature is inside the range, give or take its rounding."""
        return self.temperatures[0] - 0.01 <= kelvin <= self.temperatures[1] + 0.01

    def immiscibilities(self, kelvin: ArrayLike) -> FloatArray:
        """t at some temperatures."""
        curve, held = Polynomial(self.immiscibility), self._tau(np.clip(kelvin, *self.temperatures))
        return np.asarray(curve(held) + curve.deriv()(held) * (self._tau(kelvin) - held))

    def centres(self, kelvin: ArrayLike) -> FloatArray:
        """The log odds half-way between the two liquids, at some temperatures."""
        held = self._tau(np.clip(kelvin, *self.temperatures))
        return np.asarray(Polynomial(self.centre or (0.0,))(held))

    def at(self, kelvin: float) -> Target:
        """What the mixture does at one temperature."""
        centre = float(self.centres(kelvin)) if self.centre else None
        return Target(float(self.immiscibilities(kelvin)), centre)

    def gap(self, kelvin: float) -> tuple[float, float] | None:
        """The first substance's fractions in the two liquids; None without a gap or a centre."""
        target = self.at(kelvin)
        if target.immiscibility <= 0 or target.centre is None:
            return None
        lean, rich = expit(target.log_odds).tolist()
        return lean, rich

    @property
    def critical_temperatures(self) -> tuple[float, ...]:
        """Where the gap closes, in the range or up to its own width beyond it."""
        from scipy.optimize import brentq

        low, high = self.temperatures
        kelvin = np.linspace(max(2 * low - high, low / 2), 2 * high - low, 601)
        crossings = np.flatnonzero(np.diff(self.immiscibilities(kelvin) > 0))
        return tuple(
            float(brentq(lambda at: float(self.immiscibilities(at)), kelvin[i], kelvin[i + 1]))
            for i in crossings
        )

    def _tau(self, kelvin: ArrayLike) -> FloatArray:
        return np.asarray(self.reference / np.asarray(kelvin, dtype=float) - 1)

    def __str__(self) -> str:
        centre = f"u₀ = {_polynomial(self.centre)}" if self.centre else "u₀ from the volumes"
        return (
            f"t = {_polynomial(self.immiscibility)}; {centre}; τ = {self.reference:.6g} K/T − 1; "
            f"from {self.temperatures[0]:.6g} to {self.temperatures[1]:.6g} K"
        )


def _polynomial(terms: tuple[float, ...]) -> str:
    powers = zip(terms[1:], (" τ", " τ²", " τ³"), strict=False)
    rest = "".join(f" {'−' if term < 0 else '+'} {abs(term):g}{power}" for term, power in powers)
    return f"{terms[0]:g}{rest}".replace("-", "−", 1 if terms[0] < 0 else 0)
