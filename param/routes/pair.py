"""Two substances, and what each route predicts for them in the same terms."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np
from scipy.optimize import brentq

from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate
from mesodpd.model.units import GAS_CONSTANT, ROOM_TEMPERATURE
from mesodpd.param import expected_errors as errors
from mesodpd.param.cluster.routes import Route
from mesodpd.param.cluster.sample import ClusterSample
from mesodpd.param.cluster.settings import ClusterSettings
from mesodpd.param.compounds import Compound
from mesodpd.param.solubility.by_name import look_up
from mesodpd.param.solubility.fedors import cohesive_energy
from mesodpd.param.unifac.activity import ASSUMED_UNITS, FREE_VOLUME, Unifac
from mesodpd.param.unifac.binary import SEARCHED, Binary, reference_volume
from mesodpd.theory.mixtures import FloryHuggins

_SEARCH_STEPS = 23


@dataclass(frozen=True)
class Pair:
    """Two substances with the volumes of their molecules or repeat units, in cm³/mol."""

    compounds: tuple[Compound, Compound]
    given_volumes: tuple[float, ...] = ()

    @cached_property
    def volumes(self) -> tuple[float, ...]:
        return self.given_volumes or tuple(part.molar_volume for part in self.compounds)

    @cached_property
    def kind(self) -> str:
        return errors.kind_of_pair(*(part.smiles for part in self.compounds))

    @property
    def reference_volume(self) -> float:
        """What every route's χ is given per: a polymer's solvent, or else the mean volume."""
        return reference_volume(self.compounds, self.volumes)

    @property
    def sizes(self) -> tuple[float, float]:
        """Of whole molecules, in reference volumes."""
        first, second = (
            volume * (ASSUMED_UNITS if part.is_polymer else 1) / self.reference_volume
            for part, volume in zip(self.compounds, self.volumes, strict=True)
        )
        return first, second


@dataclass(frozen=True)
class Prediction:
    """A route's χ(T), with its sampling error, and what follows from it by Flory and Huggins."""

    route: str
    basis: str
    pair: Pair
    chi: Callable[[float], Estimate] = field(repr=False)
    as_scored: bool = field(default=True, kw_only=True)
    """Whether its settings are those that the expected errors were found with."""

    def ln_gamma(self, kelvin: float) -> float:
        """Of the first, infinitely dilute in the second."""
        first, second = self.pair.sizes
        return math.log(first / second) + 1 - first / second + first * self.chi(kelvin).value

    def mixes(self, kelvin: float) -> bool:
        """Whether there is one liquid at every composition."""
        return self.chi(kelvin).value <= FloryHuggins(self.pair.sizes).critical_chi

    def upper_critical_temperature(self) -> float | None:
        """The coldest from 150 to 700 K."""
        critical = FloryHuggins(self.pair.sizes).critical_chi

        def depth(kelvin: float) -> float:
            return self.chi(kelvin).value - critical

        kelvins = np.linspace(*SEARCHED, _SEARCH_STEPS).tolist()
        split = np.array([depth(kelvin) > 0 for kelvin in kelvins])
        for index in np.flatnonzero(split[:-1] & ~split[1:]):
            return float(brentq(depth, kelvins[index], kelvins[index + 1], xtol=0.1))
        return None


@dataclass(frozen=True)
class _UnifacPrediction(Prediction):
    binary: Binary = field(repr=False)

    def ln_gamma(self, kelvin: float) -> float:
        return self.binary.ln_gamma(kelvin)[0]

    def mixes(self, kelvin: float) -> bool:
        return self.binary.quench_depth(kelvin) <= 0

    def upper_critical_temperature(self) -> float | None:
        return next((p.level for p in self.binary.critical_points if p.kind == "upper"), None)


def by_unifac(pair: Pair) -> Prediction:
    given = [part.identity.given for part in pair.compounds]
    binary = Binary(Unifac.of(given, volumes=pair.volumes))

    def chi(kelvin: float) -> Estimate:
        return Estimate(binary.quoted_chi(kelvin), math.nan)

    return _UnifacPrediction(errors.UNIFAC, binary.model.title, pair, chi, binary)


def by_hildebrand(pair: Pair) -> Prediction:
    """v (δ₁ − δ₂)²/RT with δ at 25 °C, and 0.34 more for a polymer in a solvent."""
    first, second = (
        math.sqrt(_cohesive_energy(part) / volume)
        for part, volume in zip(pair.compounds, pair.volumes, strict=True)
    )
    extra = FREE_VOLUME if pair.kind in (errors.SOLUTION, errors.IN_WATER) else 0.0

    def chi(kelvin: float) -> Estimate:
        heat = pair.reference_volume * (first - second) ** 2
        return Estimate(extra + heat / (GAS_CONSTANT * kelvin), math.nan)

    basis = f"δ = {first:.3g} and {second:.3g} MPa^½" + (f", + {extra}" if extra else "")
    return Prediction(errors.HILDEBRAND, basis, pair, chi)


@cache
def _cohesive_energy(part: Compound) -> float:
    """From a liquid's heat of vaporisation, or else by Fedors."""
    if part.cas is not None and part.measured_volume is not None:
        try:
            heat = look_up(part.cas).properties["heat_of_vaporisation"]
        except InputError:
            return cohesive_energy(part)
        if heat.span[0] <= ROOM_TEMPERATURE <= heat.span[1]:
            return heat.at(ROOM_TEMPERATURE) - GAS_CONSTANT * ROOM_TEMPERATURE
    return cohesive_energy(part)


QUICK_ROUTES = {errors.UNIFAC: by_unifac, errors.HILDEBRAND: by_hildebrand}
"""Those that sample nothing. Each refuses a pair that it does not cover."""


def by_contacts(
    pair: Pair, sample: ClusterSample, names: Sequence[str], routes: Callable[[float], list[Route]]
) -> list[Prediction]:
    """The `routes` that follow from a sample, in which the pair has these `names`."""
    own = [sample.components[name].molar_volume for name in names]
    scale = reference_volume(pair.compounds, own) / float(np.mean(own))
    routes, as_scored = cache(routes), sample.settings == ClusterSettings()

    def chi(index: int) -> Callable[[float], Estimate]:
        def at(kelvin: float) -> Estimate:
            route = routes(kelvin)[index]
            doubtful = any("not converged" in text for text in route.warnings)
            return replace(route.chi.scaled(scale), reliable=not doubtful)

        return at

    return [
        Prediction(route.name, route.basis, pair, chi(index), as_scored=as_scored)
        for index, route in enumerate(routes(sample.temperature))
    ]
