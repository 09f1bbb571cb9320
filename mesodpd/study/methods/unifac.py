"""`method = "unifac"`: repulsions that give a mixture the phases that UNIFAC predicts."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from statistics import geometric_mean
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mesodpd.model.composition import Constituent, converted
from mesodpd.model.errors import InputError
from mesodpd.model.interactions import Derived
from mesodpd.model.pairs import Pair
from mesodpd.param.equation_of_state import USUAL_DENSITY
from mesodpd.param.polymer_mapping import Chain, map_to_beads
from mesodpd.study.core.analysis_result import AnalysisResult
from mesodpd.study.core.keys import (
    AnyCase,
    Fraction,
    InUnits,
    Keys,
    Positive,
    Temperature,
    about_key,
)
from mesodpd.study.core.records import Record, plain
from mesodpd.study.methods.base import Method
from mesodpd.study.methods.slopes import chain_arguments, slope_doubts
from mesodpd.study.methods.substances import check_substances, other_lengths, own_molecules
from mesodpd.study.plan.parametrization import MethodInput, Parametrization
from mesodpd.study.plan.species import binary_blend

if TYPE_CHECKING:
    from mesodpd.param.unifac.activity import Unifac
    from mesodpd.param.unifac.anchor import Anchor
    from mesodpd.param.unifac.estimate import UnifacChi
    from mesodpd.study.core.units import Units

COMPLETED_TABLES = {
    "dortmund-2.0": "N. Hayer, H. Hasse and F. Jirasek, Modified UNIFAC 2.0, Ind. Eng. Chem. Res. "
    "64, 10304 (2025)",
    "original-2.0": "N. Hayer, T. Wendel, S. Mandt, H. Hasse and F. Jirasek, UNIFAC 2.0, "
    "Chem. Eng. J. 504, 158667 (2025)",
}
FractionBasis = Annotated[Literal["volume", "mole", "mass"], AnyCase]


def _table_if_text(value: Any) -> Any:
    return {"name": value} if isinstance(value, str) else value


class CompoundKeys(Keys):
    """A molecule or a polymer; or just its SMILES or name, as in `A = "hexane"`."""

    smiles: str | None = None
    """With two * for its ends it is a repeat unit, as in `"*CC(*)c1ccccc1"`."""
    name: str | None = None
    """A name or CAS number, such as `"toluene"` or `"PS"`, in place of `smiles`."""
    molar_volume: Annotated[Positive, InUnits("cm^3/mol")] | None = None
    """Of the molecule or repeat unit; by default looked up or estimated for 25 °C."""
    molar_mass: Annotated[Positive, InUnits("g/mol")] | None = None
    """Of a polymer's whole chain."""
    repeat_units: Annotated[Positive, Field(ge=1)] | None = None
    """In a polymer's chain, in place of `molar_mass`."""
    fraction: Fraction | None = None
    """Its share of the mixture, in a study without `[[molecules]]`. By default the two liquids of
    a pair fill equal volumes, and more substances have equal shares."""

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if (self.smiles is None) == (self.name is None):
            raise ValueError("needs either smiles or name.")
        if self.molar_mass and self.repeat_units:
            raise ValueError("molar_mass and repeat_units both give the chain's length; keep one.")
        return self

    @property
    def text(self) -> str:
        return self.smiles or self.name or ""

    def units(self, needs_length: bool) -> float | None:
        """The repeat units in a molecule; None for a piece of the study's own molecules."""
        from mesodpd.param.compounds import compound

        part = compound(self.text)
        if not part.is_polymer and (self.molar_mass or self.repeat_units):
            raise InputError(f"{part} is no polymer, so it takes no molar_mass or repeat_units.")
        if self.molar_mass:
            return Chain.from_masses(1.0, part.molar_mass, self.molar_mass).units
        if part.is_polymer and needs_length and not self.repeat_units:
            raise InputError(
                f'{part} needs its length; add molar_mass = "5 kg/mol" or repeat_units.'
            )
        return self.repeat_units if part.is_polymer else 1.0


class AnchorKeys(Keys):
    """One measurement on a pair, which the prediction is moved to meet."""

    critical_temperature: Temperature | None = None
    """An upper one, with two liquids below it."""
    lower_critical_temperature: Temperature | None = None
    """One with two liquids above it."""
    solubility: Fraction | None = None
    """The first substance's fraction in either of two liquids that coexist."""
    ln_gamma: float | None = None
    """Of the first substance, infinitely dilute in the second."""
    chi: float | None = None
    """As `mesodpd chi --route unifac` quotes it."""
    temperature: Temperature | None = None
    """Where the solubility, ln γ∞ or χ was measured."""
    basis: FractionBasis = "mole"
    """The kind of fraction that the solubility is."""

    def anchor(self) -> Anchor:
        from mesodpd.param.unifac.anchor import Anchor

        anchor = Anchor(**self.model_dump())
        if not anchor.is_critical and self.temperature is None:
            raise InputError('needs the measurement\'s temperature, as in temperature = "25 degC".')
        return anchor


@dataclass(frozen=True, kw_only=True)
class UnifacResult(AnalysisResult):
    """What UNIFAC says of each pair of substances."""

    unifac: Mapping[str, Record] | None = None

    def describe(self, units: Units) -> Iterable[str]:
        for pair, found in (self.unifac or {}).items():
            gap, error = found["binodal"]["volume_fractions"], found["expected_error"]
            text = "one liquid"
            if gap:
                text = f"two liquids, with volume fractions of {gap[0]:.3g} and {gap[1]:.3g}"
            yield f"For {pair}, {found['method']} predicts {text}."
            if error:
                yield (
                    f"Without an anchor, expect it to miss {error['quantity']} of a "
                    f"{error['kind']} pair by {error['size']:.2g}."
                )


class UnifacMethod(Method):
    """UNIFAC's phases from SMILES or names. Two substances get its binodal, skew included."""

    uses_temperature: ClassVar[bool] = True
    result_types = (UnifacResult,)

    substances: Annotated[
        dict[str, Annotated[CompoundKeys, BeforeValidator(_table_if_text)]], Field(min_length=2)
    ]
    """The substance of each bead type."""
    basis: FractionBasis = "volume"
    """The kind of fraction that each substance's `fraction` is."""
    anchor: AnchorKeys | None = None
    """For two substances."""
    table: (
        Annotated[Literal["dortmund", "dortmund-2.0", "original", "original-2.0"], AnyCase] | None
    ) = None
    """By default the one that scored best for such substances, and covers them."""
    bead_volume: Annotated[Positive, InUnits("cm^3/mol")] | None = None
    """Cuts every molecule into equal beads of this volume, as three substances always are."""

    def parametrize(self, inputs: MethodInput) -> Parametrization:
        """The molecules and the repulsions at the study's temperature."""
        from mesodpd.param.amphiphiles import surfactant_warnings
        from mesodpd.param.unifac.activity import Unifac
        from mesodpd.param.unifac.estimate import predict_pair

        kelvin, names = inputs.kelvin(), list(self.substances)
        check_substances(inputs, {bead: keys.fraction for bead, keys in self.substances.items()})
        units = {}
        for bead, keys in self.substances.items():
            with about_key(f"interactions.substances.{bead}"):
                units[bead] = keys.units(needs_length=not inputs.species)
        with about_key("interactions.anchor"):
            if self.anchor and len(names) > 2:
                raise InputError(f"is for two substances, not {len(names)}.")
            anchor = self.anchor.anchor() if self.anchor else None
        with about_key("interactions"):
            liquid = Unifac.of(
                [keys.text for keys in self.substances.values()],
                [count or 1.0 for count in units.values()],
                [keys.molar_volume for keys in self.substances.values()],
                self.table,
            )
            pairs = {
                (names[i], names[j]): predict_pair(liquid.part((i, j)), kelvin, anchor)
                for i, j in combinations(range(len(names)), 2)
            }
        if anchor:
            liquid = pairs[names[0], names[1]].binary.model
        whole = [bead for bead in names if units[bead]]
        blend = not inputs.species or binary_blend(inputs.species)
        if len(names) == len(whole) == 2 and blend and self.bead_volume is None:
            found = self._by_gap(inputs, *pairs.values())
        else:
            found = self._by_equal_beads(inputs, liquid, pairs, whole)
        doubts = [text for pair in pairs.values() for text in pair.warnings]
        doubts += [text for part in liquid.compounds for text in surfactant_warnings(part.smiles)]
        model = found.model.replace(
            derivation=(*_derivation(names, liquid, pairs), *found.model.derivation),
            warnings=tuple(dict.fromkeys([*doubts, *found.model.warnings])),
        )
        paper = COMPLETED_TABLES.get(liquid.solution.table)
        records = {} if inputs.model_only else {"-".join(k): v.record() for k, v in pairs.items()}
        findings = UnifacResult(unifac=plain(records), papers=[paper] if paper else [])
        return replace(found, model=model, findings=findings)

    def _constituents(self, liquid: Unifac) -> list[Constituent]:
        sizes = zip(liquid.volumes.tolist(), liquid.molar_masses.tolist(), strict=True)
        return [
            Constituent(bead, *size, other_names=(part.identity.given, part.identity.name))
            for bead, size, part in zip(self.substances, sizes, liquid.compounds, strict=True)
        ]

    def _fractions(self, liquid: Unifac, basis: Literal["mole", "volume"]) -> list[float] | None:
        """Of every substance, if any has one; those without share the rest."""
        given = [keys.fraction for keys in self.substances.values()]
        if given.count(None) == len(given):
            return None
        rest = max(1 - sum(filter(None, given)), 0) / max(given.count(None), 1)
        shares = [rest if share is None else share for share in given]
        return list(converted(shares, self.basis, basis, self._constituents(liquid)).tolist())

    def _by_gap(self, inputs: MethodInput, pair: UnifacChi) -> Parametrization:
        from mesodpd.study.methods.gap import parametrize_gap

        liquid, basis = pair.binary.model, pair.basis
        fractions = self._fractions(liquid, basis)
        found = parametrize_gap(
            inputs,
            self._constituents(liquid),
            pair.binary.target(pair.temperature, basis),
            basis=basis,
            fraction=fractions[0] if fractions else None,
            blend=all(part.is_polymer for part in liquid.compounds),
        )
        return replace(found, curves=(partial(pair.binary.curve, basis),))

    def _by_equal_beads(
        self, inputs: MethodInput, liquid: Unifac, pairs: Mapping[Pair, UnifacChi], whole: list[str]
    ) -> Parametrization:
        """`whole` are the substances that are molecules, and not just pieces of the study's."""
        from mesodpd.param.chi import from_chi
        from mesodpd.param.unifac import equal_beads
        from mesodpd.theory.multicomponent.solution import MOST_COMPONENTS

        names, kelvin = list(self.substances), inputs.kelvin()
        chains = map(Chain, liquid.unit_volumes.tolist(), liquid.repeat_units.tolist())
        with about_key("interactions"):
            mapping = map_to_beads(dict(zip(names, chains, strict=True)), self.bead_volume)
        given = self._fractions(liquid, "volume")
        shares = {bead: given[i] if given else None for i, bead in enumerate(names)}
        species, _ = own_molecules(inputs, shares, mapping)
        order = [kind.molecule.beads[0] for kind in species]
        homopolymers = all(len(set(kind.molecule.beads)) == 1 for kind in species)
        solution, doubts = None, []
        chi = {pair: found.per(mapping.bead_volume).value for pair, found in pairs.items()}
        if (
            homopolymers
            and sorted(order) == sorted(whole) == sorted(names)
            and len(order) <= MOST_COMPONENTS
        ):
            part = liquid.part([names.index(bead) for bead in order])
            solution = equal_beads.solution_at(part, order, kelvin)
            overall = [kind.fraction for kind in species]
            if inputs.species or self.bead_volume:
                lengths = {kind.molecule.beads[0]: len(kind.molecule) for kind in species}
                if not self.bead_volume:
                    each = [mapping.chains[bead].volume / lengths[bead] for bead in order]
                    mapping = replace(mapping, bead_volume=geometric_mean(each))
                mapping, chi, miss = equal_beads.stand_in(solution, overall, mapping, lengths)
            else:
                mapping, chi, miss = equal_beads.best_stand_in(solution, overall, mapping)
            if miss > equal_beads.NOTABLE_MISS:
                doubts.append(
                    "Equal beads with one χ for each pair cannot have UNIFAC's phases here: expect "
                    f"volume fractions that differ from them by up to {miss:.2f}."
                )
        species, defaults = own_molecules(inputs, shares, mapping)
        volume = mapping.bead_volume
        mapped = replace(mapping, chains={bead: mapping.chains[bead] for bead in whole})
        if solution is None:
            doubts += [*mapped.warnings, *other_lengths(mapped.beads, species)]
        with about_key("interactions"):
            model = from_chi(
                chi,
                density=inputs.density or USUAL_DENSITY,
                temperature=kelvin,
                bead_volume=f"{volume!r} cm^3/mol",
                kT=inputs.kT,
                types=names,
                slope="matched",
                derivation=() if inputs.species and solution else mapped.derivation,
                warnings=[*doubts, *slope_doubts("matched", inputs, species)],
                **chain_arguments(inputs, species),
            )
        constituents = {
            one.name: replace(one, beads=mapping.sizes[one.name])
            for one in self._constituents(liquid)
            if one.name in whole
        }
        solution = solution if len(order) > 2 else None
        return Parametrization(model, defaults, constituents=constituents, solution=solution)


def _derivation(names: list[str], liquid: Unifac, pairs: Mapping[Pair, UnifacChi]) -> list[Derived]:
    steps = [
        Derived(f"molar volume of {bead}", volume, "cm³/mol", str(part))
        for bead, volume, part in zip(
            names, liquid.unit_volumes.tolist(), liquid.compounds, strict=True
        )
    ]
    for (a, b), found in pairs.items():
        error = f"expected error {found.expected_error or 'unknown'}"
        unit = f"per {found.reference_volume:.4g} cm³/mol"
        steps += [
            Derived(f"ln γ∞ of {a} in {b}", found.ln_gamma[0], "", found.method),
            Derived(f"ln γ∞ of {b} in {a}", found.ln_gamma[1], "", found.method),
            Derived(f"UNIFAC's χ {a}-{b}", found.chi.value, unit, error),
        ]
    return steps
