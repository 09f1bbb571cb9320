"""What the methods that turn χ into repulsions share: the key `slope`, and the chains' part."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Annotated, Any, Literal

from mesodpd.model.interactions import Model
from mesodpd.model.pairs import Pair
from mesodpd.study.core.keys import AnyCase, Positive
from mesodpd.study.plan.parametrization import MethodInput
from mesodpd.study.plan.species import Species

if TYPE_CHECKING:
    from mesodpd.theory.multicomponent.solution import Solution

SlopeKey = Annotated[Literal["binodal", "dilute", "critical", "matched"], AnyCase] | Positive


def chain_arguments(inputs: MethodInput, species: Sequence[Species]) -> dict[str, Any]:
    """The arguments of `from_chi` that follow from the molecules."""
    lengths: dict[str, int] = {}
    fractions: dict[str, float] = {}
    for kind in species:
        for name, count in Counter(kind.molecule.beads).items():
            lengths[name] = max(lengths.get(name, 1), len(kind.molecule))
            fractions[name] = fractions.get(name, 0) + kind.fraction * count / len(kind.molecule)
    kinds = [set(kind.molecule.beads) for kind in species]
    keys = inputs.study.interactions
    return {
        "chain_lengths": lengths,
        "fractions": fractions or None,
        "copolymers": {name for names in kinds if len(names) > 1 for name in names},
        **({"bond": keys.bond.law} if keys.bond else {}),
        **({"angle": keys.angle.law} if keys.angle else {}),
    }


def slope_doubts(slope: str | float, inputs: MethodInput, species: Sequence[Species]) -> list[str]:
    """Where a study leaves the matched law's range in ways that `from_chi` is not told of."""
    from mesodpd.param.chains import not_built_for

    study, molecules = inputs.study, {kind.molecule for kind in species}
    lengths = {(name, len(molecule)) for molecule in molecules for name in molecule.beads}
    reasons = {
        "branches, rings or loose beads": any(
            sorted(one.bonds) != [(i, i + 1) for i in range(len(one) - 1)] for one in molecules
        ),
        "chains of several lengths": len(lengths) > len(dict(lengths))
        or any(keys.dispersity > 1 for keys in study.molecules),
        "bonds or angles by type": study.interactions.bonds or study.interactions.angles,
        "a set pressure in place of a density": study.run.pressure,
    }
    return [not_built_for(what) for what, holds in reasons.items() if holds and slope == "matched"]


def chi_per_bead(model: Model) -> dict[Pair, float]:
    """The χ of each unlike pair in a model from `from_chi`."""
    derived = {step.name: step.value for step in model.derivation}
    return {(a, b): derived[f"χ {a}-{b}"] for a, b in combinations(model.types, 2)}


def solution_of(species: Sequence[Species], chi: Mapping[Pair, float]) -> "Solution | None":
    """Flory-Huggins's theory of three to six kinds of molecule, each of a bead type of its own."""
    from mesodpd.theory.multicomponent.solution import MOST_COMPONENTS, Solution

    lengths = {kind.molecule.beads[0]: len(kind.molecule) for kind in species}
    types = sum(len(set(kind.molecule.beads)) for kind in species)
    if not 3 <= len(lengths) == types <= MOST_COMPONENTS:
        return None
    return Solution.flory_huggins(lengths, {p: chi[p] for p in chi if set(p) <= set(lengths)})
