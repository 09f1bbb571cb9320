"""Every route to the χ of one pair, side by side."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from mesodpd.model.estimate import Estimate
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
from mesodpd.param.cluster.sample import ClusterChi
from mesodpd.param.cluster.sampling import cluster_chi


@dataclass(frozen=True)
class Route:
    """One estimate of χ. The error is NaN where the input has none."""

    name: str
    chi: Estimate
    basis: str
    warnings: tuple[str, ...] = ()


def contact_routes(
    result: ClusterChi, first: Molecule, second: Molecule, threads: int | None
) -> tuple[list[Route], PairChi]:
    """The routes that need only the two structures, and the pair method's whole result."""
    sample, temperature, doubts = result.sample, result.temperature, result.convergence_warnings
    options: dict[str, Any] = asdict(sample.settings) | {"seed": sample.seed, "threads": threads}
    single = cluster_chi(first, second, temperature, **options | {"attempts": 1})
    del options["centre"], options["end_units"]
    pairs = pair_chi(first, second, temperature, **options)
    single_doubts = tuple(f"With z = 1, {text}" for text in single.convergence_warnings)
    routes = [
        Route("clusters", result.chi, "(a_AB + a_BA − a_AA − a_BB)/RT", doubts),
        Route("clusters, by volume", result.chi_by_volume, "volume fractions in the shell", doubts),
        Route("clusters, z = 1", single.chi, "one neighbour only", single_doubts),
        Route("energy of mixing of clusters", result.chi_energy, "e in place of a", doubts),
        Route(
            "cohesive energy of clusters",
            _berthelot(result),
            "v (δ_A − δ_B)²/RT, δ² = −e/v",
            doubts,
        ),
        Route(
            "Fan's pairs", pairs.chi, f"z Δw/RT, z = {pairs.coordination.value:.3g}", pairs.warnings
        ),
    ]
    return routes, pairs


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
