"""Every route's errors on a table of measurements."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.stats import spearmanr

from mesodpd.model.errors import InputError, require_count
from mesodpd.param.cluster.routes import ContactSamples
from mesodpd.param.compounds import compound
from mesodpd.param.routes.measured import CHI, CRITICAL, LN_GAMMA, Measurement, read_measurements
from mesodpd.param.routes.pair import QUICK_ROUTES, Pair, Prediction, by_contacts
from mesodpd.param.unifac.groups import require_libraries

ALL = "all"
BASELINE = "the table's mean"
SAMPLED_PAIRS = 40
_SAMPLING = {"error": 0.05, "most_clusters": 150_000}  # far inside the methods' own errors
_FAN_PAIRS = 50_000
_FEWEST_TO_RANK = 5
_REFUSALS_SHOWN = 3


@dataclass(frozen=True)
class Score:
    """One route's absolute errors on one quantity, for one kind of pair or for all.

    A critical point that a route does not find counts as infinitely wrong in the median, and is
    left out of the mean.
    """

    quantity: str
    route: str
    kind: str
    count: int
    covered: float | None
    """The share that it gave an answer for, of the measurements that it was tried on."""
    mean_error: float
    error_of_mean: float
    median_error: float
    rank_correlation: float
    within_factor_of_two: float | None


class Scores(NamedTuple):
    scores: list[Score]
    warnings: list[str]


class _Answer(NamedTuple):
    kind: str
    measured: float
    predicted: float


def score_routes(
    table: str | Path,
    sampled_pairs: int = SAMPLED_PAIRS,
    threads: int | None = None,
    progress: Callable[[str], None] = lambda line: None,
) -> Scores:
    """Score all routes. Those that sample get `sampled_pairs` pairs, spread over the table."""
    require_count("sampled_pairs", sampled_pairs, least=0)
    measurements, warnings = read_measurements(table)
    require_libraries()
    by_pair = defaultdict(list)
    for one in measurements:
        by_pair[tuple(sorted((one.first, one.second)))].append(one)
    count = min(sampled_pairs, len(by_pair))
    chosen = {int((index + 0.5) * len(by_pair) / count) for index in range(count)}
    answers: dict[tuple[str, str], list[_Answer]] = defaultdict(list)
    offered: Counter[tuple[str, bool]] = Counter()
    refusals: Counter[str] = Counter()
    for index, rows in enumerate(by_pair.values()):
        if index in chosen:
            progress(f"sampling {rows[0].first} with {rows[0].second}")
        offered.update((one.quantity, slow) for one in rows for slow in {False, index in chosen})
        for one, route, answer in _answers(rows, index in chosen, threads, refusals):
            answers[one.quantity, route].append(answer)
    scores = []
    for quantity in dict.fromkeys(one.quantity for one in measurements):
        values = [one.value for one in measurements if one.quantity == quantity]
        mean = float(np.mean(values))
        scores.append(
            _score(quantity, BASELINE, ALL, [_Answer(ALL, v, mean) for v in values], None)
        )
        routes = dict.fromkeys([*QUICK_ROUTES, *(route for _, route in answers)])
        for route in routes:
            if found := answers.get((quantity, route)):
                tried = offered[quantity, route not in QUICK_ROUTES]
                scores.append(_score(quantity, route, ALL, found, len(found) / tried))
                for kind in sorted({answer.kind for answer in found}):
                    alike = [answer for answer in found if answer.kind == kind]
                    scores.append(_score(quantity, route, kind, alike, None))
    warnings += [f"{text} ({n} times)" for text, n in refusals.most_common(_REFUSALS_SHOWN)]
    if len(refusals) > _REFUSALS_SHOWN:
        warnings.append(f"There were {len(refusals) - _REFUSALS_SHOWN} other reasons for refusal.")
    return Scores(scores, warnings)


def _answers(
    rows: Sequence[Measurement], sample: bool, threads: int | None, refusals: Counter[str]
) -> list[tuple[Measurement, str, _Answer]]:
    """For the measurements on one pair, in either order."""
    try:
        parts = {text: compound(text) for text in (rows[0].first, rows[0].second)}
    except InputError as refusal:
        refusals[str(refusal)] += 1
        return []
    samples, names = None, {rows[0].first: "A", rows[0].second: "B"}
    if sample:
        try:
            first, second = (parts[text].smiles for text in (rows[0].first, rows[0].second))
            coldest = min(one.temperature for one in rows)
            samples = ContactSamples.of(first, second, coldest, _FAN_PAIRS, threads, **_SAMPLING)
        except InputError as refusal:
            refusals[str(refusal)] += 1
    found = []
    for order in dict.fromkeys((one.first, one.second) for one in rows):
        pair = Pair((parts[order[0]], parts[order[1]]))
        predictions = []
        for route in QUICK_ROUTES.values():
            try:
                predictions.append(route(pair))
            except InputError as refusal:
                refusals[str(refusal)] += 1
        if samples:
            own = names[order[0]], names[order[1]]
            predictions += by_contacts(
                pair, samples.clusters, own, partial(samples.routes, pair=own)
            )
        for one in (one for one in rows if (one.first, one.second) == order):
            for prediction in predictions:
                with suppress(InputError):  # a temperature beyond the route's range
                    answer = _Answer(pair.kind, one.value, _predicted(prediction, one))
                    found.append((one, prediction.route, answer))
    return found


def _predicted(prediction: Prediction, measurement: Measurement) -> float:
    if measurement.quantity == CRITICAL:
        return prediction.upper_critical_temperature() or math.inf
    if measurement.quantity == LN_GAMMA:
        return prediction.ln_gamma(measurement.temperature)
    return prediction.chi(measurement.temperature).value


def _score(
    quantity: str, route: str, kind: str, answers: Sequence[_Answer], covered: float | None
) -> Score:
    measured, predicted = np.array([answer[1:] for answer in answers], float).T
    misses = np.abs(predicted - measured)
    finite = np.isfinite(misses)
    mean, spread, rank = math.nan, math.nan, math.nan
    if finite.any():
        mean = float(misses[finite].mean())
    if finite.sum() > 1:
        spread = float(misses[finite].std(ddof=1) / math.sqrt(finite.sum()))
    if finite.sum() >= _FEWEST_TO_RANK and np.ptp(predicted[finite]) and np.ptp(measured[finite]):
        rank = float(spearmanr(measured[finite], predicted[finite]).statistic)
    close = None
    if quantity == CHI:
        low, high = np.sort([measured / 2, measured * 2], axis=0)
        close = float(np.mean((low <= predicted) & (predicted <= high)))
    median = float(np.median(misses))
    return Score(quantity, route, kind, len(answers), covered, mean, spread, median, rank, close)
