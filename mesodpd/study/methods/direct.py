"""`method = "direct"`: the repulsions are written in the study."""

from itertools import combinations_with_replacement

from pydantic import Field

from mesodpd.model.errors import InputError, suggestion
from mesodpd.model.interactions import Model
from mesodpd.study.core.keys import Number, Pairs, Positive, about_key, pair_values
from mesodpd.study.methods.base import Method
from mesodpd.study.plan.parametrization import MethodInput, Parametrization


class DirectMethod(Method):
    """Groot-Warren repulsions, F = a (1 − r/cutoff), given by hand."""

    repulsion: Number | Pairs = Field(default_factory=dict)
    """a for every pair, like ones included, as in `repulsion.A.B = 40`; or one number for all."""
    cutoff: Positive | dict[str, dict[str, Positive]] | None = None
    """The range of the repulsion and the thermostat, for all pairs or as `cutoff.A.B`; 1 where
    none is given."""

    def parametrize(self, inputs: MethodInput) -> Parametrization:
        """The model as written, over whatever a start file states."""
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
