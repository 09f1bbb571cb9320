"""`method = "direct"`: the repulsions are written in the study."""

from itertools import combinations_with_replacement

from pydantic import Field

from mesodpd.model.errors import InputError, suggestion
from mesodpd.model.interactions import Model
from mesodpd.study.core.keys import Number, Pairs, Positive, pair_values
from mesodpd.study.methods.base import Method
from mesodpd.study.plan.parametrization import MethodInput, Parametrization


class DirectMethod(Method):
    """Groot-Warren repulsions, F = a (1 − r/cutoff), given by hand."""

    repulsion: Number | Pairs = Field(default_factory=dict)
    """a for every pair, like ones included, as in `repulsion.A.B = 40`; or one number for all."""
    cutoff: Positive | None = None
    """The range of the repulsion; by default 1."""

    def parametrize(self, inputs: MethodInput) -> Parametrization:
        """The model as written, over whatever a start file states."""
        if not inputs.types:
            raise InputError('molecules: is missing; add [[molecules]] with beads = "A".')
        cutoff = self.cutoff or inputs.stated.cutoff or 1.0
        defaults = {"interactions": {"cutoff": cutoff}}
        if isinstance(self.repulsion, float):
            return Parametrization(
                Model(self.repulsion, types=inputs.types, cutoff=cutoff), defaults
            )
        pairs = pair_values(self.repulsion, "interactions.repulsion", inputs.stated.repulsion)
        pairs = inputs.stated.inherited(pairs)
        # Spare types are welcome if all their pairs are there, which a misspelt one's are not.
        types = tuple(dict.fromkeys([*inputs.types, *(name for pair in pairs for name in pair)]))
        for wanted in (inputs.types, types):
            for first, second in combinations_with_replacement(wanted, 2):
                if (first, second) not in pairs and (second, first) not in pairs:
                    raise _missing(first, second, inputs.types)
        return Parametrization(Model(pairs, types=types, cutoff=cutoff), defaults)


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
