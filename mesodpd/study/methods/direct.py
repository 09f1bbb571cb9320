"""`method = "direct"`: the repulsions are written in the study."""

from dataclasses import replace
from itertools import combinations_with_replacement

from pydantic import Field

from mesodpd.model.errors import InputError, suggestion
from mesodpd.model.interactions import Model
from mesodpd.model.pair_terms import LennardJones, Morse, PairTerm, with_pair_terms
from mesodpd.model.pairs import Pair
from mesodpd.study.core.keys import (
    Keys,
    NonNegative,
    Number,
    Pairs,
    Positive,
    about_key,
    pair_values,
)
from mesodpd.study.methods.base import Method
from mesodpd.study.plan.parametrization import MethodInput, Parametrization


class LennardJonesKeys(Keys):
    """U = 4ε ((σ/r)¹² − (σ/r)⁶), shifted to zero at its cutoff."""

    epsilon: NonNegative
    """ε."""
    sigma: Positive
    """σ."""
    cutoff: Positive
    """Its range."""


class MorseKeys(Keys):
    """U = D (exp(−2α(r − r₀)) − 2 exp(−α(r − r₀))), shifted to zero at its cutoff."""

    depth: NonNegative
    """D."""
    alpha: Positive
    """α."""
    length: NonNegative
    """r₀."""
    cutoff: Positive
    """Its range."""


class DirectMethod(Method):
    """Groot-Warren repulsions, F = a (1 − r/cutoff), given by hand."""

    repulsion: Number | Pairs = Field(default_factory=dict)
    """a for every pair, like ones included, as in `repulsion.A.B = 40`; or one number for all."""
    cutoff: Positive | dict[str, dict[str, Positive]] | None = None
    """The range of the repulsion and the thermostat, for all pairs or as `cutoff.A.B`; 1 where
    none is given."""
    lennard_jones: dict[str, dict[str, LennardJonesKeys]] = Field(default_factory=dict)
    """Beside the repulsion: `lennard_jones.A.B = { epsilon = 1, sigma = 0.8, cutoff = 2 }`."""
    morse: dict[str, dict[str, MorseKeys]] = Field(default_factory=dict)
    """Likewise: `morse.A.B = { depth = 2, alpha = 3, length = 0.8, cutoff = 2 }`."""

    def parametrize(self, inputs: MethodInput) -> Parametrization:
        """The model as written, over whatever a start file states."""
        answer = self._soft(inputs)
        terms: dict[Pair, list[PairTerm]] = {}
        for name, law in (("lennard_jones", LennardJones), ("morse", Morse)):
            for a, row in getattr(self, name).items():
                for b, keys in row.items():
                    if a < b and a in getattr(self, name).get(b, ()):
                        raise InputError(f"interactions.{name}: give {a}.{b} or {b}.{a}, not both.")
                    terms.setdefault((min(a, b), max(a, b)), []).append(law(**keys.model_dump()))
        if not terms:
            return answer
        with about_key(f"interactions.{'lennard_jones' if self.lennard_jones else 'morse'}"):
            return replace(answer, model=with_pair_terms(answer.model, terms))

    def _soft(self, inputs: MethodInput) -> Parametrization:
        if not inputs.types:
            raise InputError('molecules: is missing; add [[molecules]] with beads = "A".')
        if isinstance(self.repulsion, float):
            return self._with_cutoffs(Model(self.repulsion, types=inputs.types), inputs)
        pairs = pair_values(self.repulsion, "interactions.repulsion", inputs.stated.repulsion)
        pairs = inputs.stated.inherited(pairs)
        # Spare types are welcome if all their pairs are there, which a misspelt one's are not.
        types = tuple(dict.fromkeys([*inputs.types, *(name for pair in pairs for name in pair)]))
        for wanted in (inputs.types, types):
            for first, second in combinations_with_replacement(wanted, 2):
                if (first, second) not in pairs and (second, first) not in pairs:
                    raise _missing(first, second, inputs.types)
        return self._with_cutoffs(Model(pairs, types=types), inputs)

    def _with_cutoffs(self, model: Model, inputs: MethodInput) -> Parametrization:
        stated = inputs.stated
        if isinstance(self.cutoff, float) or not (self.cutoff or stated.cutoffs):
            cutoff = self.cutoff or stated.cutoff or 1.0
            return Parametrization(
                model.replace(cutoff=cutoff), {"interactions": {"cutoff": cutoff}}
            )
        given = pair_values(self.cutoff or {}, "interactions.cutoff", stated.cutoffs)
        others = 1.0 if stated.cutoffs else stated.cutoff or 1.0
        with about_key("interactions.cutoff"):
            model = model.replace(cutoff=others, cutoffs=stated.inherited(given))
        return Parametrization(model)


def _missing(first: str, second: str, types: tuple[str, ...]) -> InputError:
    if second not in types:
        return InputError(
            f"interactions.repulsion: no molecule has the bead type '{second}'. "
            + suggestion(second, types)
        )
    return InputError(
        f"interactions.repulsion.{first}.{second}: is missing; every pair of bead types needs "
        f"a repulsion, so add repulsion.{first}.{second} = 25 or the value you want."
    )
