"""From a sample and a mapping to χ per bead, and on to repulsions."""

from dataclasses import dataclass
from itertools import combinations
from statistics import fmean
from typing import Any

from mesodpd.model.estimate import Estimate
from mesodpd.model.interactions import Derived, Model
from mesodpd.param.amphiphiles import surfactant_warnings
from mesodpd.param.chi import from_chi
from mesodpd.param.cluster.component import Pair
from mesodpd.param.cluster.sample import ClusterChi, ClusterSample
from mesodpd.param.expected_errors import kind_warnings
from mesodpd.param.polymer_mapping import BeadMapping


@dataclass(frozen=True)
class BeadChi:
    """χ between beads, from the sample's χ per molecule or else its χ `by_volume`."""

    sample: ClusterSample
    mapping: BeadMapping
    by_volume: bool = False

    def per_bead(self, result: ClusterChi) -> Estimate:
        chi = result.chi_by_volume if self.by_volume else result.chi
        return chi.scaled(self.mapping.chi_per_bead(1, result.reference_volume))

    def at(self, temperature: float, pair: Pair) -> float:
        return self.per_bead(self.sample.chi(temperature, pair)).value

    def model(self, temperature: float, **options: Any) -> Model:
        """Groot and Warren's repulsions; `options` are those of `from_chi`."""
        parts = self.sample.components
        results = [self.sample.chi(temperature, pair) for pair in combinations(parts, 2)]
        volume = self.mapping.bead_volume
        mass = volume * fmean(part.molar_mass / part.molar_volume for part in parts.values())
        warnings = [text for result in results for text in result.warnings]
        warnings += [text for part in parts.values() for text in surfactant_warnings(part.smiles)]
        warnings += [text for result in results for text in kind_warnings(result.kind)]
        volumes = [
            Derived(f"molar volume of {bead}", part.molar_volume, "cm³/mol", part.smiles)
            for bead, part in parts.items()
        ]
        return from_chi(
            {result.pair: self.per_bead(result).value for result in results},
            temperature=temperature,
            bead_volume=f"{volume!r} cm^3/mol",
            bead_mass=f"{mass!r} g/mol",
            types=tuple(parts),
            derivation=volumes + [step for result in results for step in self._steps(result)],
            warnings=list(dict.fromkeys(warnings)),
            **options,
        )

    def _steps(self, result: ClusterChi) -> list[Derived]:
        pair = "-".join(result.pair)
        chi, equation = result.chi, "(a_AB + a_BA − a_AA − a_BB)/RT"
        if self.by_volume:
            chi, equation = result.chi_by_volume, "v [(a_AB − a_AA)/v_A + (a_BA − a_BB)/v_B]/RT"
        unit = f"per {result.reference_volume:.4g} cm³/mol"
        scale = self.mapping.chi_per_bead(1, result.reference_volume)
        expected = result.expected_error(self.by_volume) or "unknown for this pair and settings"
        errors = f"± {chi.error:.2g} by sampling; expected error {expected}"
        return [
            Derived(f"cluster χ {pair}", chi.value, unit, f"{equation}, {errors}"),
            Derived(f"rescaling {pair}", scale, "", "v_bead / v, with v = (v_A + v_B)/2"),
        ]
