"""`method = "cluster"`: χ(T) from molecular structure, mapped to beads and repulsions."""

from __future__ import annotations

import hashlib
import math
import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mesodpd.model.errors import InputError
from mesodpd.param.equation_of_state import USUAL_DENSITY
from mesodpd.param.polymer_mapping import BeadMapping, Chain, map_to_beads
from mesodpd.study.core.analysis_result import AnalysisResult
from mesodpd.study.core.keys import (
    AnyCase,
    Count,
    DataFile,
    Fraction,
    InUnits,
    Keys,
    Positive,
    Temperature,
    Whole,
    about_key,
)
from mesodpd.study.methods.base import Method
from mesodpd.study.methods.slopes import (
    SlopeKey,
    chain_arguments,
    chi_per_bead,
    slope_doubts,
    solution_of,
)
from mesodpd.study.methods.substances import check_substances, other_lengths, own_molecules
from mesodpd.study.plan.parametrization import MethodInput, Parametrization
from mesodpd.study.plan.species import Species, binary_blend
from mesodpd.study.results.sweep import Sweep

if TYPE_CHECKING:
    from mesodpd.model.interactions import Model
    from mesodpd.param.cluster.beads import BeadChi
    from mesodpd.param.cluster.molecule import Molecule
    from mesodpd.param.cluster.sample import ClusterSample

_TEMPERATURE_STEP = 10.0  # K; sweeps that start within one step share their sample
_SETTINGS = (
    "force_field", "charges", "radii", "radius_scale", "attempts", "weight_factor", "end_units",
)  # fmt: skip
_SAMPLING = ("error", "clusters", "most_clusters", "seed")


def _table_if_text(value: Any) -> Any:
    from mesodpd.param.cluster.structure_files import names_a_file

    if not isinstance(value, str):
        return value
    return {"file" if names_a_file(value) else "smiles": value}


class StructureKeys(Keys):
    """A molecule or a repeat unit; or just its SMILES or file, as in `A = "CCCCCC"`."""

    smiles: str | None = None
    """With two * for its ends it is a repeat unit, as in `"*CC(*)c1ccccc1"`."""
    file: DataFile | None = None
    """A MOL, SDF or PDB file, in place of `smiles`."""
    conformers: Count | None = None
    """Keeps only so many of the lowest in energy."""
    molar_volume: Annotated[Positive, InUnits("cm^3/mol")] | None = None
    """Of the molecule or repeat unit; by default estimated from its van der Waals volume."""
    molar_mass: Annotated[Positive, InUnits("g/mol")] | None = None
    """Of a polymer's whole chain."""
    repeat_units: Annotated[Positive, Field(ge=1)] | None = None
    """In a polymer's chain, in place of `molar_mass`."""
    fraction: Fraction | None = None
    """Its share of the beads, in a study without `[[molecules]]`; by default an equal one."""

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if (self.smiles is None) == (self.file is None):
            raise ValueError("needs either smiles or file.")
        if self.molar_mass and self.repeat_units:
            raise ValueError("molar_mass and repeat_units both give the chain's length; keep one.")
        return self

    @property
    def has_length(self) -> bool:
        return bool(self.molar_mass or self.repeat_units)

    def molecule(self, needs_length: bool) -> Molecule:
        from mesodpd.param.cluster.molecule import as_molecule

        molecule = as_molecule(self.file or self.smiles or "", conformers=self.conformers)
        if self.has_length and not molecule.is_polymer:
            raise InputError(
                f"{molecule.smiles} is no repeat unit, so it takes no molar_mass or repeat_units. "
                "Mark a repeat unit's two ends with *."
            )
        if molecule.is_polymer and needs_length and not self.has_length:
            raise InputError(
                'a polymer needs its length; add molar_mass = "5 kg/mol" or repeat_units.'
            )
        self.chain(1.0, molecule.molar_mass)
        return molecule

    def chain(self, unit_volume: float, unit_mass: float) -> Chain:
        if self.molar_mass:
            return Chain.from_masses(unit_volume, unit_mass, self.molar_mass)
        return Chain(unit_volume, self.repeat_units or 1.0)


class ClusterMethod(Method):
    """Akkermans's cluster method, sampled once for all temperatures and kept on disk."""

    uses_temperature: ClassVar[bool] = True

    substances: Annotated[
        dict[str, Annotated[StructureKeys, BeforeValidator(_table_if_text)]], Field(min_length=2)
    ]
    """The structure of each bead type."""
    force_field: Annotated[Literal["mmff94", "uff", "dreiding"], AnyCase] | None = None
    """By default MMFF94."""
    charges: Annotated[Literal["mmff94", "gasteiger", "none"], AnyCase] | None = None
    """By default MMFF94's own, and Gasteiger's with the other force fields."""
    radii: Annotated[Literal["force-field", "bondi"], AnyCase] | None = None
    """Of contact; by default half the force field's minimum-energy distance."""
    radius_scale: Positive | None = None
    """A factor on those radii."""
    attempts: Count | None = None
    """Candidates for each cluster; by default 20."""
    weight_factor: Literal[1, 2] | None = None
    """f in the weight exp(−f ε/RT); by default 2."""
    end_units: Annotated[Literal["neighbours", "both", "none", "dummies"], AnyCase] | None = None
    """Whose end units carry energy in a polymer; by default the neighbours'."""
    error: Positive | None = None
    """The standard error of χ per molecule or repeat unit to sample to; by default 0.02."""
    clusters: Count | None = None
    """A fixed number for each combination, in place of `error`."""
    most_clusters: Count | None = None
    """For each combination, after which `error` is given up; by default 10 million."""
    seed: Whole | None = None
    """Of the sampling, apart from the run's; by default 0."""
    sample: DataFile | None = None
    """A sample that `mesodpd chi -o` saved, to be used as it is."""
    normalization: Annotated[Literal["molecule", "volume"], AnyCase] = "molecule"
    """χ per molecule, taken to belong to the pair's mean volume; or weighted by volume."""
    bead_volume: Annotated[Positive, InUnits("cm^3/mol")] | None = None
    """By default that of the small molecules, or a tenth of the shortest polymer."""
    slope: SlopeKey = "binodal"
    """χ kT/Δa as a number, or what it is to reproduce. `"matched"` gives Flory-Huggins's gap, and
    `"critical"` its critical point."""
    like_repulsion: Positive | None = None
    """a between like beads; by default 75 kT/ρ."""
    measured_critical_temperature: Temperature | None = None
    """Is drawn in the phase diagram, and changes nothing else."""

    def parametrize(self, inputs: MethodInput) -> Parametrization:
        """The repulsions at the study's temperature, and a chain for each substance."""
        from mesodpd.param.cluster.beads import BeadChi
        from mesodpd.study.methods.cluster_findings import ClusterDetails, point_findings

        kelvin = inputs.kelvin()
        fractions = {bead: keys.fraction for bead, keys in self.substances.items()}
        check_substances(inputs, fractions)
        molecules = {}
        for bead, keys in self.substances.items():
            with about_key(f"interactions.substances.{bead}"):
                molecules[bead] = keys.molecule(needs_length=not inputs.species)
        with about_key("interactions"):
            found, kept = self._sample(molecules, inputs, min(inputs.temperatures, default=kelvin))
            volumes = {bead: keys.molar_volume for bead, keys in self.substances.items()}
            sample = found.with_volumes({bead: v for bead, v in volumes.items() if v})
            chains = {
                bead: self.substances[bead].chain(part.molar_volume, part.molar_mass)
                for bead, part in sample.components.items()
            }
            mapping = map_to_beads(chains, self.bead_volume)
            beads = BeadChi(sample, mapping, by_volume=self.normalization == "volume")
            species, defaults = own_molecules(inputs, fractions, mapping)
            model = self._model(beads, inputs, species)
        details = ClusterDetails(beads, binary_blend(species))
        measured = self.measured_critical_temperature
        return Parametrization(
            model,
            defaults,
            AnalysisResult()
            if inputs.model_only
            else point_findings(beads, self._whole_molecules(beads), kelvin),
            details,
            details.mean_field,
            ((measured, "measured critical temperature"),) if measured else (),
            solution=solution_of(species, chi_per_bead(model)),
            kept={kept: found.save} if kept else {},
        )

    @classmethod
    def summarize(cls, sweep: Sweep) -> AnalysisResult:
        """χ(T) with its fit and critical point, and the densities of states."""
        from mesodpd.study.methods.cluster_findings import sweep_findings

        return sweep_findings(sweep)

    def _given(self, names: Sequence[str]) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    def _sample(
        self, molecules: Mapping[str, Molecule], inputs: MethodInput, coldest: float
    ) -> tuple[ClusterSample, str | None]:
        """The sample, and its name in a run's folder, which must do on another processor too."""
        from mesodpd.param.cluster.sample import ClusterSample
        from mesodpd.param.cluster.sampling import sample_clusters
        from mesodpd.param.cluster.store import renamed

        options = self._given(_SETTINGS + _SAMPLING)
        if self.sample is not None:
            if options:
                raise InputError(
                    f"a saved sample already fixes {', '.join(options)}; remove one or the other."
                )
            return renamed(ClusterSample.load(self.sample), molecules), None
        kelvin = _TEMPERATURE_STEP * math.floor(coldest / _TEMPERATURE_STEP) or coldest
        recipe = (sorted(molecule.identity for molecule in molecules.values()), kelvin, options)
        name = f"clusters-{hashlib.sha256(repr(recipe).encode()).hexdigest()[:12]}.h5"
        if inputs.output and (kept := inputs.output / name).exists():
            try:
                return renamed(ClusterSample.load(kept), molecules), name
            except InputError as error:
                raise InputError(
                    f"{error} Move it away, and the clusters are sampled again."
                ) from None
        cache = inputs.cache / "samples"
        return sample_clusters(
            molecules,
            kelvin,
            threads=inputs.cores,
            cache=cache,
            progress=_tell_a_terminal,
            **options,
        ), name

    def _whole_molecules(self, beads: BeadChi) -> BeadMapping:
        """A repeat unit without a length is only a building block of the study's own molecules."""
        whole = {
            bead: chain
            for bead, chain in beads.mapping.chains.items()
            if self.substances[bead].has_length or not beads.sample.components[bead].is_polymer
        }
        return BeadMapping(whole, beads.mapping.bead_volume)

    def _model(self, beads: BeadChi, inputs: MethodInput, species: Sequence[Species]) -> Model:
        model = beads.model(
            inputs.kelvin(),
            density=inputs.density or USUAL_DENSITY,
            kT=inputs.kT,
            slope=self.slope,
            like_repulsion=self.like_repulsion,
            **chain_arguments(inputs, species),
        )
        mapped = self._whole_molecules(beads)
        return model.replace(
            derivation=(*mapped.derivation, *model.derivation),
            warnings=(
                *model.warnings,
                *mapped.warnings,
                *other_lengths(mapped.beads, species),
                *slope_doubts(self.slope, inputs, species),
            ),
        )


def _tell_a_terminal(line: str) -> None:
    if sys.stderr.isatty():
        print(f"cluster method: {line}", file=sys.stderr, flush=True)
