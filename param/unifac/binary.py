"""Two components under UNIFAC: one χ for them, their binodal and their critical temperatures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.optimize import brentq
from scipy.special import logit

from mesodpd.model.arrays import FloatArray
from mesodpd.model.composition import BASES, Basis
from mesodpd.model.errors import InputError, suggestion
from mesodpd.param.compounds import Compound
from mesodpd.param.gap.law import Target
from mesodpd.param.unifac.activity import TEMPERATURES, Unifac
from mesodpd.param.unifac.equations import flory_term
from mesodpd.theory.diagram_plot import CriticalPoint, PhaseDiagram
from mesodpd.theory.mixtures import FloryHuggins, FractionPair
from mesodpd.theory.phase_diagram import temperature_diagram
from mesodpd.theory.varying_chi import VaryingChi

SEARCHED = (150.0, 700.0)  # K, for critical points
_SEARCH_STEPS = 56
_NEAR_CRITICAL = 0.3  # of the critical χ; further off, where the gap would open means nothing


def reference_volume(pair: Sequence[Compound], volumes: Sequence[float]) -> float:
    """A polymer's solvent's volume; otherwise the mean of the two molecules or repeat units."""
    first, second = (part.is_polymer for part in pair)
    return (volumes[0] + volumes[1]) / 2 if first == second else volumes[first]


class UnifacMixture(VaryingChi):
    """UNIFAC's free energy at one temperature."""

    name = "UNIFAC"


@dataclass(frozen=True, eq=False)
class Binary:
    """Fractions are those of the first component, and χ is per `reference_volume`."""

    model: Unifac

    @property
    def solvent(self) -> int | None:
        """Which of the two is the solvent, if the other is a polymer."""
        first, second = (part.is_polymer for part in self.model.compounds)
        return None if first == second else int(first)

    @property
    def reference_volume(self) -> float:
        return reference_volume(self.model.compounds, self.model.unit_volumes.tolist())

    def ln_gamma(self, kelvin: float) -> tuple[float, float]:
        """The first infinitely dilute in the second, and the reverse."""
        dilute = self.model.ln_gamma(np.eye(2), kelvin)
        return float(dilute[1, 0]), float(dilute[0, 1])

    def chi_at(self, volume_fractions: FloatArray, kelvin: float) -> FloatArray:
        """The χ(φ) that gives Flory-Huggins this free energy of mixing, for 0 < φ < 1."""
        model, phi = self.model, np.stack([volume_fractions, 1 - volume_fractions], axis=-1)
        x = model.mole_fractions(phi)
        excess = model.ln_gamma(x, kelvin) - flory_term(model.volumes, x)
        per_volume = (phi * excess / model.volumes).sum(axis=-1)
        return np.asarray(self.reference_volume * per_volume / phi.prod(axis=-1))

    def chi(self, kelvin: float) -> float:
        """The one χ that matches the free energy of mixing at equal volumes."""
        return float(self.chi_at(np.asarray(0.5), kelvin))

    def quoted_chi(self, kelvin: float) -> float:
        """`chi`; but a solvent's is that of a trace in the polymer, as handbooks give it."""
        if self.solvent is None:
            return self.chi(kelvin)
        melt = np.eye(2)[1 - self.solvent]
        excess = self.model.ln_gamma(melt, kelvin) - flory_term(self.model.volumes, melt)
        return float(excess[self.solvent])

    def mixture(self, kelvin: float) -> UnifacMixture:
        """With `chi(kelvin)`, it has UNIFAC's free energy at every composition."""
        (first, second), chi = self.model.volumes / self.reference_volume, self.chi(kelvin)
        return UnifacMixture((first, second), lambda phi: self.chi_at(phi, kelvin) - chi)

    def binodal(self, kelvin: float, basis: Basis = "volume") -> FractionPair | None:
        """The two liquids that coexist, or None."""
        if basis not in BASES:
            raise InputError(f"Unknown basis {basis!r}. {suggestion(str(basis), BASES)}")
        pair, model = self.mixture(kelvin).binodal(self.chi(kelvin)), self.model
        if pair is None or basis == "volume":
            return pair
        first, second = model.volumes / (model.molar_masses if basis == "mass" else 1)
        shift = float(np.log(first / second))
        return FractionPair((pair.log_odds[0] - shift, pair.log_odds[1] - shift))

    def quench_depth(self, kelvin: float) -> float:
        """By how much χ exceeds its critical value."""
        return self.chi(kelvin) - self.mixture(kelvin).critical_chi

    @cached_property
    def critical_points(self) -> tuple[CriticalPoint, ...]:
        """Those from 150 to 700 K, the coldest first, with their volume fractions."""
        kelvins = np.linspace(*SEARCHED, _SEARCH_STEPS).tolist()
        split = np.array([self.quench_depth(kelvin) > 0 for kelvin in kelvins])
        found = []
        for index in np.flatnonzero(split[1:] != split[:-1]):
            at = float(brentq(self.quench_depth, kelvins[index], kelvins[index + 1], xtol=1e-6))
            fraction = self.mixture(at).critical_fraction
            found.append(
                CriticalPoint(at, fraction, self.chi(at), "upper" if split[index] else "lower")
            )
        return tuple(found)

    def diagram(self, temperatures: tuple[float, float], basis: Basis = "volume") -> PhaseDiagram:
        """The binodal and the spinodal between two temperatures in kelvin."""
        return temperature_diagram(self.mixture, self.chi, temperatures, basis=basis)

    def target(self, kelvin: float, basis: Basis) -> Target:
        """What a DPD model has to meet: the gap, or how far the pair is from having one."""
        if gap := self.binodal(kelvin, basis):
            return Target.between(*gap.log_odds)
        mixture = self.mixture(kelvin)
        short = self.quench_depth(kelvin) / FloryHuggins(mixture.sizes).critical_chi
        if short < -_NEAR_CRITICAL:
            return Target(short)
        centre = mixture.critical_fraction
        return Target(
            short, float(logit(mixture.mole_fraction(centre) if basis == "mole" else centre))
        )

    def curve(self, basis: Basis, low: float, high: float) -> PhaseDiagram:
        """The diagram over as much of a range in kelvin as UNIFAC covers."""
        return self.diagram((max(low, TEMPERATURES[0]), min(high, TEMPERATURES[1])), basis)

    def shifted(self, chi: float) -> Self:
        """With `chi` added at every temperature, which keeps UNIFAC's heat of mixing."""
        added = chi / self.reference_volume * (1 - np.eye(2))
        return type(self)(replace(self.model, correction=self.model.correction + added))
