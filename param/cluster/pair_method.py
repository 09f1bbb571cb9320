"""Fan's pair method: χ = z Δw/RT from thermal averages over isolated pairs in contact."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mesodpd.model.arrays import FloatArray
from mesodpd.model.estimate import Estimate
from mesodpd.model.units import ROOM_TEMPERATURE, Quantity, kelvin
from mesodpd.param.cluster.chi_point import with_warnings
from mesodpd.param.cluster.constants import GAS_CONSTANT
from mesodpd.param.cluster.density_of_states import (
    DensityOfStates,
    jackknife,
    replicas_of_mean,
)
from mesodpd.param.cluster.molecule import MoleculeSource, as_molecule
from mesodpd.param.cluster.sample import ClusterSample
from mesodpd.param.cluster.sampling import sample_clusters
from mesodpd.param.cluster.settings import require_choice
from mesodpd.theory.chi_law import ChiLaw

AVERAGES = ("boltzmann", "accepted")
_PACKINGS = 1024


@dataclass(frozen=True)
class ExchangeLaw:
    """Δw(T) = a + b/T + c/T² in kJ/mol, with the coordination number that turns it into χ."""

    a: float
    b: float
    c: float
    coordination: float

    def __call__(self, temperature: float) -> float:
        return self.a + self.b / temperature + self.c / temperature**2

    def __str__(self) -> str:
        return str(ChiLaw(self.a, self.b, self.c)).replace("χ", "Δw") + " kJ/mol"

    def chi(self, temperature: float) -> float:
        """z Δw/RT."""
        return self.coordination * self(temperature) / (GAS_CONSTANT * temperature)

    def temperatures_at(self, chi: float) -> tuple[float, ...]:
        """Where χ has this value, rising: the roots of (χR/z) T³ − a T² − b T − c."""
        roots = np.roots([chi * GAS_CONSTANT / self.coordination, -self.a, -self.b, -self.c])
        return tuple(sorted(float(t.real) for t in roots if t.imag == 0 and t.real > 0))


@dataclass(frozen=True, eq=False, repr=False)
class PairChi:
    """The pair method at one temperature. Energies are of whole pairs, in kJ/mol."""

    temperature: float
    average: str
    pairs: ClusterSample
    packings: ClusterSample

    def __repr__(self) -> str:
        return with_warnings(
            f"χ = {self.chi} at {self.temperature:g} K (Δw = {self.exchange_energy} kJ/mol, "
            f"z = {self.coordination})",
            self.warnings,
        )

    @property
    def pair_energies(self) -> dict[str, Estimate]:
        """w_AA, w_BB and w_AB."""
        return {name: jackknife(replicas) for name, replicas in self._energies().items()}

    @property
    def exchange_energy(self) -> Estimate:
        """Δw = w_AB − (w_AA + w_BB)/2."""
        return jackknife(self._exchange())

    @property
    def coordination(self) -> Estimate:
        """z, the mean over the four combinations of centre and neighbours."""
        return jackknife(self._coordination())

    @property
    def chi(self) -> Estimate:
        thermal = GAS_CONSTANT * self.temperature
        return jackknife(self._coordination() * self._exchange() / thermal)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(
            text.replace("χ of", "The pair method's χ of").replace("more clusters", "more pairs")
            for text in self.pairs.chi(self.temperature).warnings
        )

    def at(self, temperature: float | Quantity) -> PairChi:
        """The same pairs, averaged at another temperature."""
        return replace(self, temperature=kelvin(temperature))

    def fit(self, temperatures: ArrayLike) -> ExchangeLaw:
        """The least-squares Δw(T) over these temperatures, in kelvin."""
        kelvins = np.asarray(temperatures, float)
        law = ChiLaw.fit(kelvins, [self.at(t).exchange_energy.value for t in kelvins.tolist()])
        return ExchangeLaw(law.a, law.b, law.c, self.coordination.value)

    def _energies(self) -> dict[str, FloatArray]:
        w = {"".join(key): self._mean_energy(g) for key, g in self.pairs.densities.items()}
        return {"AA": w["AA"], "BB": w["BB"], "AB": (w["AB"] + w["BA"]) / 2}

    def _mean_energy(self, density: DensityOfStates) -> FloatArray:
        if self.average == "accepted":
            return _mean_of_accepted(density, self.temperature)
        return 2 * density.reweighted(self.temperature, weight_factor=2).energy

    def _exchange(self) -> FloatArray:
        w = self._energies()
        return w["AB"] - (w["AA"] + w["BB"]) / 2

    def _coordination(self) -> FloatArray:
        by_group = np.sort([g.coordinations for g in self.packings.densities.values()], axis=0)
        return replicas_of_mean(by_group.mean(axis=0))


def pair_chi(
    first: MoleculeSource,
    second: MoleculeSource,
    temperature: float | Quantity = ROOM_TEMPERATURE,
    *,
    pairs: int = 400_000,
    packing_attempts: int = 100,
    average: str = "boltzmann",
    **options: Any,
) -> PairChi:
    """χ by the method of Fan, Olafson, Blanco and Hsu.

    Args:
        pairs: placements of each ordered combination.
        packing_attempts: candidates packed around a centre to find z, which keeps rising with it.
        average: "boltzmann", or Fan's own mean over the states that Metropolis moves have
            "accepted", which leaves out repeats and so is no thermal average.
        options: `seed`, `threads` and settings such as `force_field`, as for `sample_clusters`.
    """
    average = require_choice("average", average, AVERAGES)
    molecules = [as_molecule(first), as_molecule(second)]
    options = {"centre": "centroid", "end_units": "dummies"} | options
    options |= {"weight_factor": 2, "resampling": False, "error": None}

    def sample(attempts: int, clusters: int) -> ClusterSample:
        chosen: dict[str, Any] = options | {"attempts": attempts, "clusters": clusters}
        return sample_clusters(molecules, temperature, **chosen)

    packings, contacts = sample(packing_attempts, _PACKINGS), sample(1, pairs)
    return PairChi(contacts.temperature, average, contacts, packings)


def _mean_of_accepted(density: DensityOfStates, temperature: float) -> FloatArray:
    """The limit of Fan's average: moves to E are accepted at the rate g(E) Σ g(E′) min(y, y′)."""
    energies = 2 * density.energies  # rising
    factors = np.exp(-(energies - energies[0]) / (GAS_CONSTANT * temperature))
    states = replicas_of_mean(density.weights)
    from_below = np.cumsum(states, axis=1) * factors
    from_above = np.cumsum((states * factors)[:, ::-1], axis=1)[:, ::-1] - states * factors
    rates = states * (from_below + from_above)
    return np.asarray(rates @ energies / rates.sum(axis=1))
