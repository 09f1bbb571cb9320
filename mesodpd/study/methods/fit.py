"""`method = "fit"`: interactions at any temperature from a measured phase diagram."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

from pydantic import BeforeValidator, Field

from mesodpd.model.errors import InputError, suggestion
from mesodpd.study.core.analysis_result import AnalysisResult
from mesodpd.study.core.keys import Fraction, Keys, Number, Temperature, about_key
from mesodpd.study.methods.base import Method
from mesodpd.study.methods.fit_result import FitDetails, FitResult, fit_result, law_diagram
from mesodpd.study.methods.substances import VolumeKeys, table_if_name
from mesodpd.study.plan.parametrization import MethodInput, Parametrization
from mesodpd.study.results.sweep import Sweep

if TYPE_CHECKING:
    from mesodpd.param.gap.binary import Binary
    from mesodpd.param.gap.law import GapLaw
    from mesodpd.param.solubility.substance import Liquid

_POLYMER_VOLUME = 1000.0  # cm³/mol; the mole fractions of larger molecules say little
_CLOSE_ENOUGH = 0.005


class FitSubstanceKeys(VolumeKeys):
    """A molar volume, or just a name, `A = "hexane"`. Mass fractions need the molar mass too."""

    fraction: Fraction | None = None
    """Its mole fraction in the whole box or, beside a polymer, its volume fraction. By default the
    two phases fill equal volumes."""


class LawKeys(Keys):
    """A law that an earlier fit printed."""

    of: str
    """The substance whose fraction it describes."""
    basis: Literal["mole", "volume"] = "mole"
    """The kind of that fraction."""
    temperatures: tuple[Temperature, Temperature]
    """The range in which it holds."""
    immiscibility: tuple[Number, ...]
    """The terms of t(τ)."""
    centre: tuple[Number, ...] = ()
    """The terms of u₀(τ); without them the molar volumes place the gap."""
    single_beads: bool = False
    """Whether it needs one bead for each molecule, as a fit to solubilities does."""


class FitMethod(Method):
    """Fits a law to `[measured]`, and builds the liquids whose gap follows it. See
    [Fitting a measured diagram](fit.md)."""

    uses_temperature: ClassVar[bool] = True
    result_types: ClassVar[tuple[type[AnalysisResult], ...]] = (FitResult,)

    substances: Annotated[
        dict[str, Annotated[FitSubstanceKeys, BeforeValidator(table_if_name)]],
        Field(min_length=2, max_length=2),
    ]
    """The substance of each of the two bead types."""
    law: LawKeys | None = None
    """Takes the place of a fit; `[measured]` is then only drawn."""

    def parametrize(self, inputs: MethodInput) -> Parametrization:
        """The liquids whose gap is the law's at the study's temperature."""
        from mesodpd.study.methods.gap import parametrize_gap

        kelvin, liquids = inputs.kelvin(), self._liquids(inputs)
        details = self._details(inputs, liquids)
        law, pair = details.law, details.pair.at(kelvin)
        blend = all(map(_is_polymer, liquids.values()))
        lengths = _lengths(details, kelvin, blend, fixed=bool(inputs.study.run.stages))
        answer = parametrize_gap(
            inputs,
            pair,
            law.at(kelvin),
            basis=law.basis,
            fraction=self._fraction(pair[0].name),
            beads=dict(zip((one.name for one in pair), lengths, strict=True)),
            blend=blend,
        )
        doubts = [text for liquid in liquids.values() for text in liquid.doubts(kelvin)]
        if not law.covers(kelvin):
            doubts.append(
                f"{kelvin:.5g} K is outside the {law.temperatures[0]:.5g} to "
                f"{law.temperatures[1]:.5g} K in which the fitted law holds. It is extrapolated "
                "along its tangent, and its stated error does not apply."
            )
        return replace(
            answer,
            model=answer.model.replace(warnings=(*doubts, *answer.model.warnings)),
            details=details,
            curves=(partial(law_diagram, details),),
        )

    @classmethod
    def summarize(cls, sweep: Sweep) -> AnalysisResult:
        """The law, its error and its figure; the first one, if the sweep changes it."""
        found = [
            one for p in sweep.points if isinstance(one := p.parametrization.details, FitDetails)
        ]
        result = fit_result(found[0])
        if len({details.law for details in found}) == 1:
            return result
        note = "The sweep changes the fitted law, and only the first state point's is shown."
        return replace(result, warnings=[*result.warnings, note])

    def _liquids(self, inputs: MethodInput) -> dict[str, Liquid]:
        from mesodpd.param.solubility.substance import Substance, liquids_of

        names = list(self.substances)
        if self.law and self.law.of not in names:
            raise InputError(
                f"interactions.law.of: should be {' or '.join(names)}, not {self.law.of!r}. "
                + suggestion(self.law.of, names)
            )
        names.sort(key=lambda name: bool(self.law and self.law.of != name))
        given = {b: Substance(**self.substances[b].model_dump(exclude={"fraction"})) for b in names}
        try:
            liquids = liquids_of(given, volumes_only=True)
            for liquid in liquids.values():
                liquid.require_data_at(inputs.kelvin())
        except InputError as mistake:
            raise InputError(f"interactions.{mistake}") from None
        return liquids

    def _details(self, inputs: MethodInput, liquids: Mapping[str, Liquid]) -> FitDetails:
        from mesodpd.param.gap.fitting import fit_law
        from mesodpd.param.gap.law import GapLaw

        if keys := self.law:
            with about_key("interactions.law"):
                law = GapLaw(keys.temperatures, keys.immiscibility, keys.centre, keys.basis)
            return FitDetails(law, _binary(liquids, law), keys.single_beads)
        if inputs.study.measured is None:
            raise InputError(
                'measured: is missing, and method = "fit" needs points to fit. Add binodal = '
                '"points.csv" under [measured], or an interactions.law from an earlier fit.'
            )
        pair = _binary(liquids)
        measured = inputs.study.measured.read(pair.at(inputs.kelvin()))
        with about_key("measured"):
            fitted = fit_law(measured, pair)
        return FitDetails(fitted.law, pair, bool(measured.solubility), fitted, measured.solid)

    def _fraction(self, first: str) -> float | None:
        """Of the first substance."""
        given = {
            b: keys.fraction for b, keys in self.substances.items() if keys.fraction is not None
        }
        if len(given) == 2 and abs((total := sum(given.values())) - 1) > 1e-6:
            raise InputError(f"interactions.substances: the fractions add up to {total:g}, not 1.")
        return next((x if bead == first else 1 - x for bead, x in given.items()), None)


def _is_polymer(liquid: Liquid) -> bool:
    return (
        liquid.repeat_units > 1 or (liquid.constituent(298.15).molar_volume or 0) > _POLYMER_VOLUME
    )


def _binary(liquids: Mapping[str, Liquid], law: GapLaw | None = None) -> Binary:
    from mesodpd.param.gap.binary import Binary

    first, second = liquids.values()
    basis: Literal["mole", "volume"] = (
        "volume" if any(map(_is_polymer, (first, second))) else "mole"
    )
    return Binary(
        lambda at: (first.constituent(at), second.constituent(at)), law.basis if law else basis
    )


def _lengths(details: FitDetails, kelvin: float, blend: bool, fixed: bool) -> tuple[int, int]:
    """Those that suit the middle of the gap, so that a sweep has one pair of molecules.

    Where they cannot give this temperature's gap, others are taken unless they are `fixed`.
    """
    import numpy as np

    from mesodpd.param.gap.search import closest_fluid

    if details.single_beads:
        return 1, 1
    law, ratio = details.law, details.pair.volume_ratio
    levels = np.linspace(*law.temperatures, 21)
    separated = levels[law.immiscibilities(levels) > 0]
    middle = float(separated[len(separated) // 2]) if len(separated) else law.reference
    usual = closest_fluid(ratio(middle), law.at(middle), law.basis, None, blend).fluid.beads
    here = partial(closest_fluid, ratio(kelvin), law.at(kelvin), law.basis)
    if fixed or here(usual, blend).miss(law.at(kelvin), law.basis) < _CLOSE_ENOUGH:
        return usual
    return here(None, blend).fluid.beads
