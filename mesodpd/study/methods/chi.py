"""`method = "chi"`: repulsions from Flory-Huggins χ, after Groot and Warren."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import Field

from mesodpd.model.errors import InputError, suggestion
from mesodpd.model.pairs import Pair
from mesodpd.param.equation_of_state import USUAL_DENSITY
from mesodpd.study.core.keys import Keys, Number, Positive, about_key, pair_values
from mesodpd.study.methods.base import Method
from mesodpd.study.methods.prediction import predicted
from mesodpd.study.methods.slopes import (
    SlopeKey,
    chain_arguments,
    chi_per_bead,
    slope_doubts,
    solution_of,
)
from mesodpd.study.plan.parametrization import MethodInput, Parametrization
from mesodpd.study.plan.species import Species

if TYPE_CHECKING:
    from mesodpd.param.chi import ChiValue
    from mesodpd.theory.mean_field import MeanField


class LawKeys(Keys):
    """χ(T) = A + B/T + C/T², with T in kelvin."""

    a: Number = Field(0.0, alias="A")
    """The constant term."""
    b: Number = Field(0.0, alias="B")
    """The term in 1/T, in K."""
    c: Number = Field(0.0, alias="C")
    """The term in 1/T², in K²."""


class ChiMethod(Method):
    """Repulsions a_AB = a + kT χ / slope, for beads of one volume."""

    uses_temperature: ClassVar[bool] = True

    chi: Number | dict[str, dict[str, Number | LawKeys]] = Field(default_factory=dict)
    """χ of every unlike pair, as in `chi.A.B = 3.0` or `chi.A.B = { A = -0.03, B = 17.6 }`; or
    one number for all. It is per bead unless `reference_volume` is given."""
    like_repulsion: Positive | None = None
    """a between like beads; by default 75 kT/ρ, which gives water's compressibility."""
    compressibility: Number | str | None = None
    """Sets the like repulsion instead: the dimensionless κ⁻¹, 16 for water, or an isothermal
    compressibility such as `"0.45 / GPa"`, which needs `bead_volume` and a temperature."""
    slope: SlopeKey = "binodal"
    """χ kT/Δa as a number, or what it is to reproduce: coexisting compositions, infinite
    dilution or the critical point. `"matched"` gives Flory-Huggins's gap for the molecules' own
    lengths, and is the one to choose for a phase diagram."""
    reference_volume: str | None = None
    """The volume that `chi` is given per, as in `"0.1 nm^3"` or `"60 cm^3/mol"`."""
    bead_volume: str | None = None
    """The volume of a bead. χ is rescaled to it, and it sets the physical length and time."""
    bead_mass: str | None = None
    """The mass of a bead, as in `"54 g/mol"`, for the unit of time; by default that of water."""

    def parametrize(self, inputs: MethodInput) -> Parametrization:
        """The repulsions, with the slope that suits the density and the molecules' lengths."""
        from mesodpd.param.chi import from_chi

        if not inputs.types:
            raise InputError('molecules: is missing; add [[molecules]] with beads = "A".')
        laws = self._laws(inputs)
        with about_key("interactions"):
            model = from_chi(
                laws,
                density=inputs.density or USUAL_DENSITY,
                warnings=slope_doubts(self.slope, inputs, inputs.species),
                temperature=inputs.temperature,
                kT=inputs.kT,
                types=tuple(dict.fromkeys([*inputs.types, *(n for pair in laws for n in pair)])),
                **chain_arguments(inputs, inputs.species),
                **{key: getattr(self, key) for key in _PASSED_ON},
            )
        per_bead = chi_per_bead(model)
        mean_field = self._mean_field(inputs.species, laws, per_bead)
        findings = predicted(model, inputs)
        intended = {f"{a}-{b}": value for (a, b), value in per_bead.items()}
        findings = replace(
            findings,
            fields={"intended_chi": intended, **findings.fields},
            columns={
                **{f"χ {pair}": intended[pair] for pair in [*intended][:3]},
                **findings.columns,
            },
        )
        solution = solution_of(inputs.species, per_bead)
        return Parametrization(model, findings=findings, mean_field=mean_field, solution=solution)

    def _laws(self, inputs: MethodInput) -> dict[Pair, "ChiValue"]:
        from mesodpd.theory.chi_law import ChiLaw

        if isinstance(self.chi, float):
            return dict.fromkeys(combinations(inputs.types, 2), self.chi)
        pairs = pair_values(self.chi, "interactions.chi")
        _require_all_pairs(pairs, inputs.types)
        laws: dict[Pair, ChiValue] = {}
        for pair, value in pairs.items():
            if isinstance(value, float):
                laws[pair] = value
            elif value.b or value.c:
                inputs.kelvin()
                laws[pair] = ChiLaw(value.a, value.b, value.c)
            else:
                laws[pair] = value.a
        return laws

    def _mean_field(
        self,
        species: tuple[Species, ...],
        laws: Mapping[Pair, "ChiValue"],
        per_bead: Mapping[Pair, float],
    ) -> "MeanField | None":
        from mesodpd.param.chi import beads_per_reference
        from mesodpd.study.plan.species import binary_blend
        from mesodpd.theory.chi_law import ChiLaw
        from mesodpd.theory.mean_field import MeanField

        if (blend := binary_blend(species)) is None:
            return None
        law = laws.get(blend.types, laws.get(blend.types[::-1]))
        if not isinstance(law, ChiLaw):
            return MeanField(blend.types[0], blend.lengths, per_bead[blend.types])
        scale = 1 / beads_per_reference(self.bead_volume, self.reference_volume)
        return MeanField(blend.types[0], blend.lengths, law.scaled(scale))


_PASSED_ON = (
    "like_repulsion",
    "compressibility",
    "slope",
    "reference_volume",
    "bead_volume",
    "bead_mass",
)


def _require_all_pairs(pairs: Mapping[Pair, Any], types: tuple[str, ...]) -> None:
    """Spare types are welcome if all their pairs are there, which a misspelt one's are not."""
    spare = [name for pair in pairs for name in pair if name not in types]
    for a, b in combinations(dict.fromkeys([*spare, *types]), 2):
        if (a, b) in pairs or (b, a) in pairs:
            continue
        if a in spare:
            hint = suggestion(a, types)
            raise InputError(f"interactions.chi: no molecule has the bead type '{a}'. {hint}")
        raise InputError(
            f"interactions.chi.{a}.{b}: is missing; every unlike pair of bead types needs a χ, "
            f"so add chi.{a}.{b} = 0 or the value you want."
        )
