"""What a study found, in sentences. Each function reads one analysis's fields, if they exist."""

from collections import Counter
from collections.abc import Iterator, Sequence

from mesodpd.study.core.records import Record, as_text, estimate
from mesodpd.study.report.state_points import ReportedPoint, named, share, spread, temperature_text

_MOST_POINTS_TOLD = 3
_MOST_ENTRIES_TOLD = 4
_MILLINEWTONS = 1e3
_NANOMETRES = 1e9


def interruption(data: Record, points: Sequence[ReportedPoint]) -> list[str]:
    """Why the study is incomplete; nothing if it is complete."""
    failed = [point for point in points if point.record["status"] == "failed"]
    stopped = [point for point in points if point.record["status"] == "stopped"]
    where = f" at {share(len(failed), len(points))}" if len(points) > 1 else ""
    texts = [f"The run failed{where}."] if failed else []
    texts += [
        _at(point, point.record["failure"])
        for point in [point for point in points if "failure" in point.record][:_MOST_POINTS_TOLD]
    ]
    if stopped or not (data["finished"] or failed):
        made, planned = (sum(point.record[key] for point in points) for key in ("step", "steps"))
        texts.append(
            f"The study was stopped after {made:,} of {planned:,} steps, before it had all its "
            "results. The same command carries on."
        )
    return texts + ([data["failure"]] if "failure" in data else [])


def sentences(data: Record, finished: Sequence[ReportedPoint]) -> list[str]:
    """The sweep as a whole, then each of a few points or the two ends of many, then theory."""
    told = spread(finished, _MOST_POINTS_TOLD if len(finished) <= _MOST_POINTS_TOLD else 2)
    return [
        *_calibration(data),
        *_chi_validation(data),
        *_spinodals(data),
        *(_overview(finished) if len(finished) > 1 else ()),
        *(_at(point, " ".join(of_point(point))) for point in told),
        *_theories(data),
    ]


def of_point(point: ReportedPoint) -> list[str]:
    """What the analyses found at a finished point or, without any, its thermodynamic state."""
    tellers = (_phases, _interface, _morphology, _aggregates, _viscosity, _chi, _structure)
    texts = [text for tell in tellers for text in tell(point)] or list(_state(point))
    failed = [check["name"] for check in point.record["checks"] if not check["passed"]]
    return texts + ([f"This is in doubt (see Checks: {', '.join(failed)})."] if failed else [])


def _at(point: ReportedPoint, text: str) -> str:
    return f"At {point.label}: {text}" if point.label else text


def _is_known(quantity: Record | None) -> bool:
    return quantity is not None and quantity["value"] is not None


def _overview(points: Sequence[ReportedPoint]) -> Iterator[str]:
    if measured := [point for point in points if point.record.get("phases")]:
        mixed = [point for point in measured if len(point.record["phases"]) == 1]
        count = len(measured) - len(mixed)
        if count and mixed:
            yield (
                f"The mixture separates at {share(count, len(measured))}. "
                f"One phase was found at {named(mixed)}."
            )
        else:
            outcome = "The mixture separates" if count else "One phase was found"
            yield f"{outcome} at {share(len(measured), len(measured))}."
    kinds = Counter(p.record["morphology"]["class"] for p in points if "morphology" in p.record)
    if kinds:
        counts = (f"{kind} at {share(n, kinds.total())}" for kind, n in kinds.most_common())
        yield f"The morphology is {', '.join(counts)}."


def _phases(point: ReportedPoint) -> Iterator[str]:
    phases = point.record.get("phases") or ()
    if len(phases) == 1:
        yield "One phase was found."
    elif phases:
        types, summary = list(phases[0]["fractions"]), point.record["summary"]
        name = next((name for name in types if f"{name} in phase 1" in summary), types[0])
        fractions = sorted((estimate(phase["fractions"][name]) for phase in phases), key=float)
        yield (
            f"There are {len(phases)} phases, in which the bead fraction of {name} is "
            f"{' and '.join(map(str, fractions))}."
        )


def _interface(point: ReportedPoint) -> Iterator[str]:
    tension, scales = point.record.get("interfacial_tension"), point.record["scales"]
    if tension and _is_known(tension):
        text = f"The interfacial tension is {as_text(tension)} {point.units.of('tension')}"
        if scales["energy"] and scales["length"]:
            unit = _MILLINEWTONS * scales["energy"] / scales["length"] ** 2
            text += f", or {estimate(tension).scaled(unit)} mN/m"
        yield f"{text}."


def _morphology(point: ReportedPoint) -> Iterator[str]:
    if found := point.record.get("morphology"):
        text = f"The morphology is {'' if found['sure'] else 'probably '}{found['class']}"
        if _is_known(found["period"]):
            text += f", with a period of {as_text(found['period'])} {point.units.length}"
            if metres := point.record["scales"]["length"]:
                text += f", or {estimate(found['period']).scaled(_NANOMETRES * metres)} nm"
        yield f"{text}."
    if _is_known(exponent := point.record.get("coarsening", {}).get("exponent")):
        yield f"The domains grow as time to the power {as_text(exponent)}."


def _aggregates(point: ReportedPoint) -> Iterator[str]:
    if (found := point.record.get("aggregates")) and _is_known(found["mean_number"]):
        yield (
            f"An aggregate holds {as_text(found['mean_number'])} molecules on average, and a "
            f"fraction of {as_text(found['free_fraction'])} stays free."
        )


def _viscosity(point: ReportedPoint) -> Iterator[str]:
    if _is_known(viscosity := point.record.get("viscosity")):
        yield f"The viscosity is {as_text(viscosity)} {point.units.of('viscosity')}."


def _chi(point: ReportedPoint) -> Iterator[str]:
    for route, found in point.record.get("measured_chi", {}).items():
        if found["sound"] and _is_known(found["chi"]):
            yield f"Measured by {route}, χ is {as_text(found['chi'])} per bead."
        else:
            yield f"No sound χ was measured by {route}."


def _structure(point: ReportedPoint) -> Iterator[str]:
    if _is_known(limit := point.record.get("structure", {}).get("concentration_at_zero")):
        theory = point.record.get("soft_colloid", {}).get("concentration_at_zero")
        expected = f"; theory gives {theory:.4g}" if theory else ""
        yield f"Concentration fluctuations reach S_φφ(0) = {as_text(limit)}{expected}."


def _state(point: ReportedPoint) -> Iterator[str]:
    thermo = point.record.get("thermo", {})
    if not _is_known(thermo.get("pressure")):
        yield "Nothing was measured."
        return
    mean = estimate(thermo["density"])
    density = mean if point.production.get("pressure") else mean.value
    yield (
        f"The pressure is {as_text(thermo['pressure'])} {point.units.of('pressure')}, at kT = "
        f"{as_text(thermo['kT'])} and a density of {as_text(density)} {point.units.of('density')}."
    )


def _calibration(data: Record) -> Iterator[str]:
    if found := data.get("calibration"):
        yield (
            f"A repulsion of {as_text(found['cross_repulsion'])} between "
            f"{' and '.join(found['types'])}, with {as_text(found['like_repulsion'])} between like "
            f"beads, gives χ = {found['chi']:.4g} per bead, as measured by {found['measure']}."
        )


def _chi_validation(data: Record) -> Iterator[str]:
    for entry in data.get("chi_validation", ())[:_MOST_ENTRIES_TOLD]:
        blend = "For molecules of {} and {} beads,".format(*entry["lengths"])
        if slopes := [f"{as_text(slope)} by {route}" for route, slope in entry["slope"].items()]:
            yield f"{blend} the slope χ kT/Δa is {' and '.join(slopes)}."
        if critical := entry["critical_point"]:
            yield (
                f"The simulated critical point lies {'at' if critical['sound'] else 'roughly at'} "
                f"Δa/kT = {as_text(critical['excess_repulsion'])}. The intended χ there is "
                f"{as_text(critical['intended_chi'])}; Flory-Huggins's critical χ is "
                f"{critical['flory_huggins_chi']:.4g}."
            )


def _spinodals(data: Record) -> Iterator[str]:
    for entry in data.get("spinodals", ())[:_MOST_ENTRIES_TOLD]:
        if _is_known(entry["value"]):
            fixed = ", ".join(f"{k} = {as_text(v)}" for k, v in entry["parameters"].items())
            yield (
                f"The spinodal extrapolates to {entry['control']} = {as_text(entry['value'])}"
                + (f", or {as_text(entry['temperature'])} K" if "temperature" in entry else "")
                + (f", at {fixed}" if fixed else "")
                + (f"; theory gives {entry['theory']:.4g}." if "theory" in entry else ".")
            )


def _theories(data: Record) -> Iterator[str]:
    for theory in data.get("theories", ())[:_MOST_ENTRIES_TOLD]:
        predictions = [
            f"the {point['kind']} critical temperature at {temperature_text(point['temperature'])}"
            if "temperature" in point
            else f"the critical point at χ = {point['chi']:.4g}"
            for point in theory["critical_points"]
        ]
        if predictions:
            yield f"Theory ({theory['name']}) puts {' and '.join(predictions)}."
