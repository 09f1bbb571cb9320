"""A sample of clusters for every ordered combination, and χ from it at any temperature."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError, suggestion
from mesodpd.model.units import Quantity, kelvin
from mesodpd.param import expected_errors
from mesodpd.param.cluster.chi_point import ChiPoint, ClusterEnergies
from mesodpd.param.cluster.component import Pair
from mesodpd.param.cluster.constants import GAS_CONSTANT, molar_volume
from mesodpd.param.cluster.density_of_states import ENOUGH, Reweighted, jackknife
from mesodpd.param.cluster.sample_data import SampleData
from mesodpd.param.cluster.settings import ClusterSettings

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class ClusterSample(SampleData):
    """Densities of states by (centre, neighbours), and χ from them at any temperature."""

    def __repr__(self) -> str:
        parts = ", ".join(f"{name} = {part.smiles}" for name, part in self.components.items())
        return f"ClusterSample({parts}; {self.clusters:,} clusters; {self.settings})"

    @property
    def clusters(self) -> int:
        """How many were grown in all."""
        return sum({id(g): g.clusters for g in self.densities.values()}.values())

    def with_volumes(self, volumes: Mapping[str, float | Quantity]) -> ClusterSample:
        """The same sample with measured molar volumes, in cm³/mol, in place of estimated ones."""
        components = dict(self.components)
        for name, volume in volumes.items():
            given = molar_volume(volume, f"The molar volume of {name}")
            components[name] = replace(components[self._known(name)], molar_volume=given)
        return replace(self, components=components)

    def pair(self, pair: Pair | None = None) -> Pair:
        """`pair`, checked; or the only pair that there is."""
        if pair is None and len(self.components) > 2:
            example = tuple(self.components)[:2]
            raise InputError(f"Name two of the sample's components, as in pair={example}.")
        first, second = pair or self.components
        return self._known(first), self._known(second)

    def chi(
        self, temperature: float | Quantity | None = None, pair: Pair | None = None
    ) -> ClusterChi:
        """χ = (a_cd + a_dc − a_cc − a_dd)/RT and its parts, by default where it was sampled for."""
        absolute = self.temperature if temperature is None else kelvin(temperature)
        c, d = self.pair(pair)
        keys = [(c, d), (d, c), (c, c), (d, d)]
        factor = self.settings.weight_factor
        states = {key: self.densities[key].reweighted(absolute, factor) for key in keys}
        thermal = GAS_CONSTANT * absolute
        a = np.array([states[key].free_energy for key in keys]) / thermal
        e = np.array([states[key].energy for key in keys]) / thermal
        v_c, v_d = self.components[c].molar_volume, self.components[d].molar_volume
        reference = (v_c + v_d) / 2
        chi = jackknife(_exchange(a))
        return ClusterChi(
            pair=(c, d),
            temperature=absolute,
            chi=chi,
            chi_energy=jackknife(_exchange(e)),
            chi_entropy=jackknife(_exchange(e) - _exchange(a)),
            reference_volume=reference,
            chi_by_volume=jackknife(reference * ((a[0] - a[2]) / v_c + (a[1] - a[3]) / v_d)),
            combinations={key: self._energies(key, states[key]) for key in sorted(states)},
            convergence_warnings=self._doubts((c, d), absolute, chi.error, states),
            sample=self,
        )

    def chi_matrix(self, temperature: float | Quantity | None = None) -> ChiMatrix:
        """χ of every pair of components."""
        pairs = combinations(self.components, 2)
        return ChiMatrix(
            tuple(self.components), {pair: self.chi(temperature, pair) for pair in pairs}
        )

    def plot(self, ax: Axes | None = None, temperature: float | Quantity | None = None) -> Axes:
        """The densities of states g(ε), or at a `temperature` the distributions P(ε)."""
        from mesodpd.param.cluster.plots import plot_densities

        return plot_densities(self, None if temperature is None else kelvin(temperature), ax)

    def _known(self, name: str) -> str:
        if name not in self.components:
            hint = suggestion(str(name), self.components)
            raise InputError(f"The sample has no component {name!r}. {hint}")
        return name

    def _energies(self, key: Pair, state: Reweighted) -> ClusterEnergies:
        density = self.densities[key]
        return ClusterEnergies(
            free_energy=jackknife(state.free_energy),
            energy=jackknife(state.energy),
            entropy_term=jackknife(state.energy - state.free_energy),
            coordination=density.coordination,
            effective_size=state.effective_size,
            clusters=density.clusters,
            resampled=density.resampled,
        )

    def _doubts(
        self, pair: Pair, temperature: float, error: float, states: Mapping[Pair, Reweighted]
    ) -> tuple[str, ...]:
        start = f"χ of {pair[0]} and {pair[1]} at {temperature:.5g} K is not converged"
        colder = temperature < self.temperature
        fix = "Sample at this temperature." if colder else "Allow more clusters."
        (centre, neighbour), state = min(states.items(), key=lambda item: item[1].effective_size)
        if state.effective_size < ENOUGH:
            return (
                f"{start}: {neighbour} around {centre} has an effective sample size of "
                f"{int(state.effective_size)}, under {ENOUGH}, so χ may be off by more than its "
                f"error. {fix}",
            )
        if self.error is not None and error > self.error and not colder:
            return (f"{start}: its error is {error:.2g}, and {self.error:g} was asked for. {fix}",)
        return ()


@dataclass(frozen=True, eq=False, repr=False)
class ClusterChi(ChiPoint):
    """χ of two components at one temperature, with the `sample` that it is from."""

    sample: ClusterSample

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about the sampling, then about the molecules."""
        chemistry = (text for name in self.pair for text in self.sample.components[name].warnings)
        return (*self.convergence_warnings, *dict.fromkeys(chemistry))

    @property
    def kind(self) -> str:
        """The kind of pair, such as "polar"."""
        return expected_errors.kind_of_pair(
            *(self.sample.components[name].smiles for name in self.pair)
        )

    def expected_error(self, by_volume: bool = False) -> expected_errors.ExpectedError | None:
        """How far the method missed experiment on such pairs; None if it was not scored on them.

        It was scored with the default settings, and by volume with f = 1.
        """
        route = expected_errors.BY_VOLUME if by_volume else expected_errors.CLUSTERS
        if by_volume and self.sample.settings == ClusterSettings(weight_factor=1):
            route = expected_errors.AS_PRINTED
        elif self.sample.settings != ClusterSettings():
            return None
        return expected_errors.expected_error(route, self.kind)

    def at(self, temperature: float | Quantity) -> ClusterChi:
        """The same sample, reweighted to another temperature."""
        return self.sample.chi(temperature, self.pair)

    def plot(self, ax: Axes | None = None) -> Axes:
        """χ(T) with its two parts, around this temperature."""
        from mesodpd.param.cluster.curve import chi_curve

        return chi_curve(self).plot(ax)


@dataclass(frozen=True, eq=False, repr=False)
class ChiMatrix:
    """χ of every unlike pair. `values` and `errors` are square arrays in the order of `names`."""

    names: tuple[str, ...]
    pairs: Mapping[Pair, ClusterChi]

    def __repr__(self) -> str:
        return "\n".join(map(repr, self.pairs.values()))

    @property
    def values(self) -> FloatArray:
        return self._square({pair: result.chi.value for pair, result in self.pairs.items()})

    @property
    def errors(self) -> FloatArray:
        return self._square({pair: result.chi.error for pair, result in self.pairs.items()})

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(text for r in self.pairs.values() for text in r.warnings))

    def _square(self, by_pair: Mapping[Pair, float]) -> FloatArray:
        upper = np.array([[by_pair.get((c, d), 0.0) for d in self.names] for c in self.names])
        return np.asarray(upper + upper.T)


def _exchange(terms: FloatArray) -> FloatArray:
    """cd + dc − cc − dd, summed so that swapping c and d changes no bit."""
    return np.asarray((terms[0] + terms[1]) - (terms[2] + terms[3]))
