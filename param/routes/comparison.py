"""The routes' answers for a pair side by side, and which of them to believe."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate
from mesodpd.model.plotting import panels, plain
from mesodpd.param import expected_errors as errors
from mesodpd.param.routes.pair import QUICK_ROUTES, Pair, Prediction

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_USELESS = 1.0  # an error near that of guessing the mean
_MANY = 100  # measurements
_LONGEST_LABEL = 24
_MOST_ANNOTATED = 16  # substances, for a number in each cell


@dataclass(frozen=True)
class Answer:
    """One route's χ with its sampling error, and the error that experiment leads one to expect."""

    route: str
    chi: Estimate
    expected_error: errors.ExpectedError | None
    basis: str
    mixes: bool
    """In all proportions; a polymer has 100 repeat units here."""


@dataclass(frozen=True)
class Comparison:
    """χ is per `pair.reference_volume`. The answers go from the most trusted to the least."""

    pair: Pair
    answers: tuple[Answer, ...]
    refusals: Mapping[str, str]

    @classmethod
    def of(
        cls,
        pair: Pair,
        kelvin: float,
        quick: Sequence[str] = tuple(QUICK_ROUTES),
        sampled: Sequence[Prediction] = (),
    ) -> Self:
        """The `quick` routes, beside any that were `sampled` already."""
        answers, refusals = [], {}

        def answer(found: Prediction) -> Answer:
            expected = errors.expected_error(found.route, pair.kind) if found.as_scored else None
            return Answer(
                found.route, found.chi(kelvin), expected, found.basis, found.mixes(kelvin)
            )

        for route in quick:
            try:
                answers.append(answer(QUICK_ROUTES[route](pair)))
            except InputError as refusal:
                refusals[route] = str(refusal)
        answers += map(answer, sampled)
        answers.sort(key=_distrust)
        return cls(pair, tuple(answers), refusals)

    @property
    def best(self) -> Answer | None:
        return self.answers[0] if self.answers else None

    @property
    def verdict(self) -> str:
        """Which route to believe, and why."""
        scored = [one.expected_error for one in self.answers if one.expected_error]
        if not scored:
            return "No route that was scored on such pairs, with these settings, covers this one."
        best, kind = scored[0], self.pair.kind
        text = (
            f"on {best.count:,} measurements of {kind} pairs it missed {best.quantity} by "
            f"{best.size:.2g} on average"
        )
        if scored[1:]:
            text += f", and the next best, {scored[1].route}, by {scored[1].size:.2g}"
        if errors.kind_warnings(kind) or best.size > _USELESS:
            return f"Believe none of them. The least wrong is {best.route}: {text}."
        if best.count < _MANY:
            return f"The best guess is {best.route}, on little evidence: {text}."
        return f"Believe {best.route}: {text}."

    def record(self) -> dict[str, Any]:
        return {
            "substances": [part.identity.name for part in self.pair.compounds],
            "kind": self.pair.kind,
            "reference_volume": self.pair.reference_volume,
            "routes": self.answers,
            "refused": self.refusals,
            "best": self.best and self.best.route,
            "verdict": self.verdict,
        }


def _distrust(answer: Answer) -> tuple[bool, float]:
    """The routes that are there for comparison come last: they were scored on too few to win."""
    size = answer.expected_error.size if answer.expected_error else math.inf
    return answer.route not in errors.OFFERED, size


def plot_heat_map(
    labels: Mapping[str, str], chis: Mapping[tuple[str, str], float], caption: str
) -> Axes:
    """χ of each pair of the labelled substances; a pair that is left out is grey."""
    from matplotlib import colormaps
    from matplotlib.colors import TwoSlopeNorm

    order, count = {name: index for index, name in enumerate(labels)}, len(labels)
    values = np.where(np.eye(count), 0.0, np.nan)
    for (first, second), chi in chis.items():
        values[order[first], order[second]] = values[order[second], order[first]] = chi
    side = float(np.clip(2.5 + 0.5 * count, 4.5, 14))
    figure, (ax,) = panels(size=(side + 1.2, side))
    high = max(float(np.nanmax(values)), 1.0)
    low = min(float(np.nanmin(values)), -1.0)
    norm = TwoSlopeNorm(0, low, high)
    image = ax.imshow(values, colormaps["RdBu_r"].with_extremes(bad="0.8"), norm)
    shown = [
        plain(text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…")
        for text in labels.values()
    ]
    ax.set_xticks(range(count), shown, rotation=45, ha="right", rotation_mode="anchor")
    ax.set_yticks(range(count), shown)
    ax.grid(False)
    for (row, column), chi in np.ndenumerate(values if count <= _MOST_ANNOTATED else []):
        if row != column:
            ink = "white" if abs(norm(chi) - 0.5) > 0.3 else "black"
            text = "?" if np.isnan(chi) else f"{chi:.2f}"
            ax.text(column, row, text, ha="center", va="center", color=ink, fontsize=8)
    figure.colorbar(
        image, label=plain(caption), shrink=0.8, ticks=[low, 0, high / 2, high], format="%.1f"
    )
    return ax
