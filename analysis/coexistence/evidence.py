"""Whether a run lasted long enough to have shown another answer than the one that it gives."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mesodpd.analysis.coexistence.mobility import changes_identity
from mesodpd.model.frame import Frame

TOO_SHORT = "too short to tell"


@dataclass(frozen=True)
class Evidence:
    """What speaks for a verdict, or is lacking, in a sentence or two."""

    enough: bool
    text: str
    relaxation_steps: float | None = None
    """The time constant of the slowest diffusion, where it was measured."""
    steps_needed: int | None = None
    """If the run was too short, about the step at which production should begin."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text, if the evidence is lacking."""
        return () if self.enough else (self.text,)

    def among(self, doubts: Mapping[str, Sequence[str]]) -> dict[str, Sequence[str]]:
        """Warnings by state, with this one's if it has one.

        A run that is too short explains any other doubt, so that comes first. A fault that was
        seen says more than a check that could not be made, so that comes last.
        """
        if self.enough:
            return dict(doubts)
        if self.steps_needed is None:
            return {**doubts, "unchecked": [self.text]}
        return {TOO_SHORT: [self.text], **doubts}


NO_EVIDENCE = Evidence(
    False,
    "Whether the system had time to settle cannot be told without following its molecules. "
    "Analyse several frames of one run, with their steps.",
)


def without_diffusion(frames: Sequence[Frame]) -> Evidence:
    """The evidence where no molecule can be followed."""
    if changes_identity(frames):
        return Evidence(True, "Molecules change identity, so no composition waits for diffusion.")
    return NO_EVIDENCE


def too_short(reason: str, relaxation: float, needed: float, since: int) -> Evidence:
    """The verdict must wait until `needed` steps after the step `since`."""
    steps = rounded(needed)
    after = f" after step {since:,}" * (since > 0)
    text = f"Too short to tell: {reason} Equilibrate for about {steps:,} steps{after}, or more."
    return Evidence(False, text, relaxation, since + steps)


def rounded(steps: float) -> int:
    """Up to two significant digits."""
    unit = 10 ** max(math.floor(math.log10(max(steps, 1))) - 1, 0)
    return int(math.ceil(steps / unit) * unit)
