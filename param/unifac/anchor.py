"""One measured point, which a prediction is moved to pass through."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from mesodpd.model.composition import BASES, Basis, Constituent, converted
from mesodpd.model.errors import InputError, suggestion
from mesodpd.model.measurements import Solid
from mesodpd.model.units import ROOM_TEMPERATURE, Quantity, kelvin
from mesodpd.param.unifac.binary import Binary

_KINDS = ("critical_temperature", "lower_critical_temperature", "solubility", "ln_gamma", "chi")
_NEARBY = 0.1  # K
_LARGEST_LN_GAMMA = 100.0
_BIG_SHIFT = 0.5  # of the critical χ, or of χ itself if that is larger


@dataclass(frozen=True, kw_only=True)
class Anchor:
    """One measurement on the pair. A constant is added to χ to meet it.

    Args:
        critical_temperature: an upper one, with two liquids below it.
        lower_critical_temperature: one with two liquids above it.
        solubility: the first substance's fraction in a liquid that is saturated, either with a
            second liquid or with the first substance as a `solid`.
        ln_gamma: of the first substance, infinitely dilute in the second.
        chi: as `unifac_chi` quotes it.
        temperature: of the last three; by default that of the prediction.
        basis: whether the solubility is a "mole", "mass" or "volume" fraction.
    """

    critical_temperature: float | Quantity | None = None
    lower_critical_temperature: float | Quantity | None = None
    solubility: float | None = None
    ln_gamma: float | None = None
    chi: float | None = None
    temperature: float | Quantity | None = None
    basis: Basis = "mole"
    solid: Solid | None = None

    def __post_init__(self) -> None:
        if sum(getattr(self, kind) is not None for kind in _KINDS) != 1:
            raise InputError(f"An anchor is one measurement: give one of {', '.join(_KINDS)}.")
        if self.is_critical and self.temperature is not None:
            raise InputError("A critical temperature needs no other temperature; remove that.")
        if self.basis not in BASES:
            raise InputError(f"Unknown basis {self.basis!r}. {suggestion(str(self.basis), BASES)}")
        if self.solubility is not None and not 0 < self.solubility < 1:
            raise InputError(f"A solubility is a fraction between 0 and 1, not {self.solubility}.")
        if self.solid is not None and self.solubility is None:
            raise InputError("A solid goes with its solubility.")
        if not abs(self.ln_gamma or self.chi or 0) <= _LARGEST_LN_GAMMA:
            raise InputError(f"ln γ∞ and χ must lie within ±{_LARGEST_LN_GAMMA:g}.")
        if self.solid and self.temperature and self.kelvin >= self.solid.melting_point:
            raise InputError(f"At {self.kelvin:g} K the solid has melted; leave it out.")

    @property
    def _critical(self) -> float | Quantity | None:
        upper = self.critical_temperature
        return self.lower_critical_temperature if upper is None else upper

    @property
    def is_critical(self) -> bool:
        return self._critical is not None

    @property
    def kelvin(self) -> float:
        given = self.temperature if self._critical is None else self._critical
        return kelvin(ROOM_TEMPERATURE if given is None else given)

    def __str__(self) -> str:
        if self.is_critical:
            return f"a critical temperature of {self.kelvin:g} K"
        if self.solubility is not None:
            return f"a {self.basis} fraction of {self.solubility:g} saturated at {self.kelvin:g} K"
        name, value = ("χ", self.chi) if self.ln_gamma is None else ("ln γ∞", self.ln_gamma)
        return f"{name} = {value:g} at {self.kelvin:g} K"

    def shift(self, binary: Binary) -> float:
        """What χ lacks at the anchor's temperature."""
        at, size = self.kelvin, float(binary.model.volumes[0]) / binary.reference_volume
        if self.is_critical:
            depth, upper = binary.quench_depth(at), self.critical_temperature is not None
            if (binary.quench_depth(at + _NEARBY) < depth) != upper:
                raise InputError(
                    f"At {at:g} K UNIFAC has this pair mix {'worse' if upper else 'better'} on "
                    f"heating, so it cannot have {'an upper' if upper else 'a lower'} critical "
                    "temperature there. Anchor it by a solubility, or fit a measured binodal."
                )
            return -depth
        if self.chi is not None:
            return self.chi - binary.quoted_chi(at)
        if self.ln_gamma is not None:
            return (self.ln_gamma - binary.ln_gamma(at)[0]) / size
        model = binary.model
        pair = [
            Constituent("", v, m) for v, m in zip(model.volumes, model.molar_masses, strict=True)
        ]
        share = self.solubility or 0.0
        phi = converted([share, 1 - share], self.basis, "volume", pair)
        if self.solid is None:
            return _onto_binodal(binary, at, math.log(phi[0] / phi[1]))
        lack = self.solid.log_activity(at) - model.ln_activities(phi, at)[0]
        return float(lack / (size * phi[1] ** 2))

    def warnings(self, binary: Binary) -> tuple[str, ...]:
        """Doubts about moving this unanchored prediction."""
        at, shift = self.kelvin, self.shift(binary)
        if abs(shift) <= _BIG_SHIFT * max(binary.mixture(at).critical_chi, abs(binary.chi(at))):
            return ()
        return (
            f"The anchor moves χ by {shift:+.2g}, so UNIFAC describes this pair badly or the "
            "measurement is of something else. Trust the result only near that point.",
        )


def _onto_binodal(binary: Binary, at: float, log_odds: float) -> float:
    mixture = binary.mixture(at)
    critical = mixture.critical_fraction
    middle = float(np.log(critical / (1 - critical)))
    side = int(log_odds > middle)

    def overshoot(depth: float) -> float:
        pair = mixture.binodal(mixture.critical_chi + depth) if depth else None
        return ((pair.log_odds[side] if pair else middle) - log_odds) * (2 * side - 1)

    deep = 1 / min(mixture.sizes)
    while overshoot(deep) < 0:
        deep *= 2
    return mixture.critical_chi + float(brentq(overshoot, 0, deep, xtol=1e-14)) - binary.chi(at)
