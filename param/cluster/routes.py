"""Every route to the χ of one pair, side by side."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from mesodpd.model.estimate import Estimate
from mesodpd.param.cluster.component import Pair
from mesodpd.param.cluster.constants import GAS_CONSTANT
from mesodpd.param.cluster.density_of_states import jackknife
from mesodpd.param.cluster.energy_routes import (
    LiquidEnergies,
    chi_from_energy_densities,
    chi_from_mixing_energies,
    chi_from_solubility_parameters,
)
from mesodpd.param.cluster.molecule import Molecule
from mesodpd.param.cluster.pair_method import PairChi, pair_chi
from mesodpd.param.cluster.sample import ClusterChi, ClusterSample
from mesodpd.param.cluster.sampling import sample_clusters
from mesodpd.param.expected_errors import AS_PRINTED, BY_VOLUME, CLUSTERS


@dataclass(frozen=True)
class Route:
    """One estimate of χ. The error is NaN where the input has none."""

    name: str
    chi: Estimate
    basis: str
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class ContactSamples:
    """What the routes from two structures alone sample: clusters, single contacts, Fan's pairs."""

    clusters: ClusterSample
    single: ClusterSample
    pairs: PairChi

    @classmethod
    def of(
        cls,
        first: str,
        second: str,
        temperature: float,
        pairs: int,
        threads: int | None,
        **goal: Any,
    ) -> Self:
        """With the default settings, `pairs` of Fan's, and a `goal` such as an error."""
        molecules = _molecule(first), _molecule(second)
        clusters = sample_clusters(molecules, temperature, threads=threads, **goal)
        return cls.beside(clusters, molecules, threads, pairs, **goal)

    @classmethod
    def beside(
        cls,
        sample: ClusterSample,
        molecules: Sequence[Molecule],
        threads: int | None,
        pairs: int | None = None,
        **goal: Any,
    ) -> Self:
        """Sample the other two, with the settings of the clusters."""
        at = sample.temperature
        options: dict[str, Any] = asdict(sample.settings) | {
            "seed": sample.seed,
            "threads": threads,
        }
        alone: dict[str, Any] = options | goal | {"attempts": 1}
        single = sample_clusters(molecules, at, **alone)
        del options["centre"], options["end_units"]
        options |= {} if pairs is None else {"pairs": pairs}
        return cls(sample, single, pair_chi(molecules[0], molecules[1], at, **options))

    def routes(self, temperature: float, pair: Pair = ("A", "B")) -> list[Route]:
        """Each per the mean of the two molar volumes."""
        result, single = self.clusters.chi(temperature, pair), self.single.chi(temperature, pair)
        pairs, doubts = self.pairs.at(temperature), result.convergence_warnings
        single_doubts = tuple(f"With z = 1, {text}" for text in single.convergence_warnings)
        cohesion, z = _berthelot(result), pairs.coordination.value
        own, by_volume, as_printed = cluster_routes(self.clusters, temperature, pair)
        return [
            own,
            by_volume,
            Route("clusters, z = 1", single.chi, "one neighbour only", single_doubts),
            Route("energy of mixing of clusters", result.chi_energy, "e in place of a", doubts),
            Route("cohesive energy of clusters", cohesion, "v (δ_A − δ_B)²/RT, δ² = −e/v", doubts),
            Route("Fan's pairs", pairs.chi, f"z Δw/RT, z = {z:.3g}", pairs.warnings),
            as_printed,
        ]


def cluster_routes(sample: ClusterSample, temperature: float, pair: Pair) -> list[Route]:
    """The three ways to χ from the clusters' free energies."""
    result = sample.chi(temperature, pair)
    printed = replace(sample, settings=replace(sample.settings, weight_factor=1))
    halved, doubts = printed.chi(temperature, pair).chi_by_volume, result.convergence_warnings
    return [
        Route(CLUSTERS, result.chi, "(a_AB + a_BA − a_AA − a_BB)/RT", doubts),
        Route(BY_VOLUME, result.chi_by_volume, "volume fractions in the shell", doubts),
        Route(AS_PRINTED, halved, "weighted by half the energy", doubts),
    ]


_molecule = lru_cache(maxsize=256)(Molecule.from_smiles)  # keeps the conformers


def liquid_routes(liquids: LiquidEnergies, volume: float, temperature: float) -> list[Route]:
    """The routes from simulated mixtures, with `volume` as the reference for energy densities."""
    routes = []
    if liquids.energies is not None:
        chi = chi_from_mixing_energies(liquids.fractions, liquids.energies, temperature)
        routes.append(Route("energy of mixing of liquids", chi, "Δu/RT = χ x (1 − x)"))
    if (densities := liquids.energy_densities) is not None:
        chi = chi_from_energy_densities(liquids.fractions, densities, volume, temperature)
        routes.append(Route("energy densities of liquids", chi, "v ΔU/RT = χ x (1 − x)"))
        first, second = (math.sqrt(abs(densities[liquids.fractions == x].mean())) for x in (1, 0))
        routes.append(
            solubility_route(first, second, volume, temperature, "cohesive energy of liquids")
        )
    return routes


def solubility_route(
    first: float,
    second: float,
    volume: float,
    temperature: float,
    name: str = "solubility parameters",
) -> Route:
    """The route from two solubility parameters in MPa^½."""
    chi = chi_from_solubility_parameters(first, second, volume, temperature)
    basis = f"v (δ_A − δ_B)²/RT, δ = {first:.3g} and {second:.3g} MPa^½"
    return Route(name, Estimate(chi, math.nan), basis)


def _berthelot(result: ClusterChi) -> Estimate:
    sample, roots = result.sample, []
    for name in result.pair:
        density = sample.densities[name, name]
        energy = density.reweighted(result.temperature, sample.settings.weight_factor).energy
        roots.append(np.sqrt(np.maximum(-energy, 0) / sample.components[name].molar_volume))
    thermal = GAS_CONSTANT * result.temperature
    return jackknife(result.reference_volume * (roots[0] - roots[1]) ** 2 / thermal)
