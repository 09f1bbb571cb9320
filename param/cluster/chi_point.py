"""What the cluster method gives at one temperature."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

from mesodpd.model.estimate import Estimate
from mesodpd.model.units import Quantity
from mesodpd.param.cluster.component import Pair
from mesodpd.param.cluster.constants import molar_volume


def with_warnings(text: str, warnings: Iterable[str]) -> str:
    """A result as it is printed: never without its warnings."""
    return "\n".join([text, *(f"warning: {warning}" for warning in warnings)])


@dataclass(frozen=True)
class ClusterEnergies:
    """One kind of neighbour around one kind of centre. Energies are in kJ/mol."""

    free_energy: Estimate  # a
    energy: Estimate  # e
    entropy_term: Estimate  # T s = e − a
    coordination: Estimate  # z
    effective_size: float
    clusters: int
    resampled: int


@dataclass(frozen=True, eq=False, repr=False)
class ChiPoint(ABC):
    """χ = χ_energy − χ_entropy of two components, per molecule or repeat unit.

    It is taken to belong to `reference_volume`, the mean of their two molar volumes in cm³/mol.
    `chi_by_volume` is for the same volume, with neighbours met in proportion to volume fractions:
    v [(a_cd − a_cc)/v_c + (a_dc − a_dd)/v_d]/RT.
    """

    pair: Pair
    temperature: float
    chi: Estimate
    chi_energy: Estimate
    chi_entropy: Estimate
    reference_volume: float
    chi_by_volume: Estimate
    combinations: Mapping[Pair, ClusterEnergies]
    convergence_warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return with_warnings(
            f"χ({self.pair[0]}, {self.pair[1]}) = {self.chi} at {self.temperature:g} K "
            f"(energy {self.chi_energy}, entropy {self.chi_entropy}; per "
            f"{self.reference_volume:.4g} cm³/mol; "
            f"effective sample size {int(self.effective_size)})",
            self.warnings,
        )

    @property
    def effective_size(self) -> float:
        """The smallest effective sample size of the four combinations."""
        return min(part.effective_size for part in self.combinations.values())

    @property
    def converged(self) -> bool:
        return not self.convergence_warnings

    @property
    @abstractmethod
    def warnings(self) -> tuple[str, ...]:
        """Every doubt about it."""

    def per(self, volume: float | Quantity) -> Estimate:
        """χ for another reference volume: cm³/mol, or a quantity such as "0.1 nm^3"."""
        return self.chi.scaled(molar_volume(volume, "The reference volume") / self.reference_volume)

    @abstractmethod
    def at(self, temperature: float | Quantity) -> Self:
        """The same sample, reweighted to another temperature."""
