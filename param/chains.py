"""The molecules that bead types sit in, and what their lengths mean for χ's repulsions."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from mesodpd.model.bonded import Bond
from mesodpd.model.errors import InputError, require_finite, require_positive
from mesodpd.model.interactions import Derived
from mesodpd.model.pairs import Pair, require_known_types
from mesodpd.param import matched
from mesodpd.param.chi_slope import WATER_LIKE, binodal_slope, slope_ratio
from mesodpd.theory.mixtures import FloryHuggins, FractionPair

_TOLERANCE = 0.03  # of a coexisting fraction
_CHECK = "`mesodpd calibrate` measures the repulsion for a χ."


@dataclass(frozen=True)
class Chains:
    """For each bead type, the length of its molecule and, if known, its share of the beads."""

    lengths: Mapping[str, float]
    fractions: Mapping[str, float] | None
    copolymers: frozenset[str]

    @classmethod
    def of(
        cls,
        names: Sequence[str],
        lengths: float | Mapping[str, float],
        fractions: Mapping[str, float] | None,
        copolymers: Collection[str],
    ) -> Self:
        """Check the arguments of `from_chi`. A type without a length is a single bead."""
        by_type = lengths if isinstance(lengths, Mapping) else dict.fromkeys(names, lengths)
        require_known_types("chain_lengths", list(by_type), names)
        require_known_types("fractions", list(fractions or ()), names)
        require_known_types("copolymers", list(copolymers), names)
        for name, length in by_type.items():
            if require_finite(f"The chain length of {name}", length) < 1:
                raise InputError(f"The chain length of {name} must be at least 1, not {length:g}.")
        for name, share in (fractions or {}).items():
            require_positive(f"The fraction of {name}", share, or_zero=True)
        if fractions is not None and not math.isclose(sum(fractions.values()), 1, abs_tol=0.01):
            raise InputError(f"fractions should add up to 1, not {sum(fractions.values()):g}.")
        return cls({name: by_type.get(name, 1) for name in names}, fractions, frozenset(copolymers))

    def pair(self, first: str, second: str) -> matched.Lengths:
        """The two types' lengths."""
        return self.lengths[first], self.lengths[second]

    def stiffer(self, name: str) -> float:
        """A type's matched like repulsion over that of the shortest molecule in the box."""
        shortest = min(self.lengths[present] for present in self.fractions or self.lengths)
        return math.exp(matched.stiffening(self.lengths[name], shortest))

    def matched_excess(
        self, pair: Pair, chi: float, density: float, like: float
    ) -> tuple[Derived, list[str]]:
        """Δa/kT for Flory-Huggins's gap, and any doubts about it."""
        lengths, doubts = self.pair(*pair), []
        excess = matched.excess_repulsion(chi, lengths)
        source = f"matched to Flory-Huggins for lengths {lengths[0]:g} and {lengths[1]:g}"
        if self.fractions:
            mixture = [(self.lengths[name], share) for name, share in self.fractions.items()]
            factor = matched.crowding(chi, lengths, mixture)
            excess *= factor
            source += f", times {factor:.3f} for the box's composition" * (abs(factor - 1) > 5e-4)
        if (ratio := slope_ratio(density, like)) != 1:
            excess /= ratio
            source += f", over the HNC ratio {ratio:.3f}"
            doubts.append(
                'slope = "matched" was built at a bead density of 3 with a like repulsion of 25 '
                f"kT. It is carried to {density:g} and {like:.4g} kT by HNC; {_CHECK}"
            )
        depth = chi / FloryHuggins(lengths).critical_chi
        if 1 < depth < matched.SHALLOWEST - 0.005 and not self.copolymers & set(pair):
            doubts.append(
                f"χ of {'-'.join(pair)} is only {depth:.2f} times the critical χ. The gap is "
                f"matched from {matched.SHALLOWEST} times up; nearer the critical point the "
                "simulated one is narrower than Flory-Huggins's, and closes sooner."
            )
        return Derived(f"excess repulsion {'-'.join(pair)}", excess, "kT", source), doubts

    def beyond_the_law(self, model_fields: Mapping[str, Any], kT: float) -> list[str]:
        """Sentences on what the matched law was not built from."""
        longest = max(self.lengths.values())
        reasons = {
            f"chains of {longest:g} beads": longest > matched.LONGEST,
            f"molecules that hold several types ({', '.join(sorted(self.copolymers))})": bool(
                self.copolymers
            ),
            "other bonds or angles": longest > 1 and has_own_springs(model_fields, kT),
        }
        return [not_built_for(reason) for reason, applies in reasons.items() if applies]

    def missed_by_published_slope(self, pair: Pair, chi: float, density: float) -> list[str]:
        """A sentence if Groot and Warren's slope is known to give another gap than the theory's."""
        lengths = self.pair(*pair)
        theory = FloryHuggins(lengths)
        if self.copolymers & set(pair) or (wanted := theory.binodal(chi)) is None:
            return []
        like = WATER_LIKE / density
        slope = binodal_slope(density, like, max(lengths) > 1).value / slope_ratio(density, like)
        acting = matched.acting_chi(chi / slope, lengths)
        # The simulated gap closes at about the middle of the matched law's interpolation.
        got = theory.binodal(acting) if acting > 1.07 * theory.critical_chi else None
        if got and max(abs(got.lean - wanted.lean), abs(got.rich - wanted.rich)) <= _TOLERANCE:
            return []
        outcome = "stay mixed, or barely separate"
        if got:
            outcome = f"separate into about {_ends(got)}, and near those it often stays mixed"
        return [
            f"The default slope misses here: at χ = {chi:.3g}, Flory-Huggins separates {pair[0]} "
            f"and {pair[1]} into fractions {_ends(wanted)} of {pair[0]}, but the simulation will "
            f'{outcome}. Use slope = "matched".'
        ]


def has_own_springs(model_fields: Mapping[str, Any], kT: float) -> bool:
    """Whether chains have anything but the standard spring, of 4 kT."""
    standard = Bond(Bond().k * kT)
    bonds = [model_fields.get("bond", Bond()), *(model_fields.get("bonds") or {}).values()]
    has_angles = model_fields.get("angle") or model_fields.get("angles")
    return bool(has_angles) or any(bond != standard for bond in bonds)


def not_built_for(what: str) -> str:
    """The warning for a mixture outside the matched law's range."""
    return (
        f'slope = "matched" was built from linear chains of one bead type, 1 to {matched.LONGEST} '
        f"beads long, with the standard spring. For {what} it is an extrapolation; {_CHECK}"
    )


def _ends(gap: FractionPair) -> str:
    return f"{gap.lean:.2f} and {gap.rich:.2f}"
