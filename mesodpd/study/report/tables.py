"""The tables of results and of parameters."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

from mesodpd.study.core.records import Record, as_text
from mesodpd.study.core.units import Units
from mesodpd.study.report.state_points import ReportedPoint
from mesodpd.study.results.study_results import headed_parameters

_MOST_COLUMNS = 8  # beside those that name the point; more would not fit a printed page
_BONDS = {
    "harmonic": "U = k/2 (r − r₀)², r₀ = {length:g}",
    "fene": "U = −k/2 R² ln(1 − ((r − r₀)/R)²), r₀ = {length:g}, R = {max_extension:g}",
}
_ANGLES = {
    "cosine": "U = k (1 − cos(θ − θ₀)), θ₀ = {degrees:g}°",
    "cosine-squared": "U = k/2 (cos θ − cos θ₀)², θ₀ = {degrees:g}°",
    "harmonic": "U = k/2 (θ − θ₀)², θ₀ = {degrees:g}°",
}
_SCALES = {
    "length": (1e9, "nm"),
    "energy": (1e21, "10⁻²¹ J"),
    "mass": (1e27, "10⁻²⁷ kg"),
    "time": (1e12, "ps"),
}


class Table(NamedTuple):
    """A row for each state point. A heading is a name and a unit."""

    headings: list[tuple[str, str]]
    rows: list[tuple[ReportedPoint, list[str]]]


class Parameter(NamedTuple):
    """A number of the model or the run, with the equation that gives it or that it stands in."""

    name: str
    value: Any
    unit: str = ""
    equation: str = ""


class Parameters(NamedTuple):
    """Each parameter by group, and the values of those that the sweep changes."""

    groups: dict[str, list[Parameter]]
    varying: list[Table]


def results(points: Sequence[ReportedPoint]) -> list[Table]:
    """The headline values, with what the analyses found before the thermodynamic state."""
    units, records = points[0].units, [point.record for point in points]
    names = dict.fromkeys(name for record in records for name in record["summary"])
    columns = {
        (name, units.of(name.rstrip("0123456789 "))): [
            as_text(record["summary"].get(name)) for record in records
        ]
        for name in sorted(names, key=lambda name: name in ("kT", "pressure", "density"))
    }
    if not all(point.result.is_finished for point in points):
        progress = [f"{record['status']} at step {record['step']:,}" for record in records]
        columns = {("run", ""): progress} | columns
    return _tables(points, columns)


def parameters(points: Sequence[ReportedPoint]) -> Parameters:
    """A parameter that changes is given as a range, with the first point's equation."""
    found: dict[tuple[str, str], dict[ReportedPoint, Parameter]] = defaultdict(dict)
    for point in points:
        for group, rows in _groups(point).items():
            for row in rows:
                found[group, row.name][point] = row
    groups, columns = defaultdict(list), {}
    for (group, name), by_point in found.items():
        first = next(iter(by_point.values()))
        values = [by_point[point].value if point in by_point else None for point in points]
        texts = [as_text(value) for value in values]
        value, unit, equation = texts[0], first.unit, first.equation
        if len(set(texts)) > 1:
            columns[name, unit], value = texts, _span(values)
        if len({(row.unit, row.equation) for row in by_point.values()}) > 1:
            equation += f" (as at {next(iter(by_point)).label})"
        groups[group].append(Parameter(name, value, unit, equation))
    return Parameters(groups, _tables(points, columns))


def _span(values: Sequence[Any]) -> str:
    if all(isinstance(value, int | float) for value in values):
        return f"{as_text(min(values))} to {as_text(max(values))}"
    return "varies"


def _tables(
    points: Sequence[ReportedPoint], columns: dict[tuple[str, str], list[str]]
) -> list[Table]:
    """The columns in even batches, each led by the swept values."""
    swept = [headed_parameters(point.record) if point.label else {} for point in points]
    leading = {(key, ""): [as_text(row.get(key)) for row in swept] for key in swept[0]}
    filled = [(heading, cells) for heading, cells in columns.items() if any(cells)]
    tables = []
    size = math.ceil(len(filled) / math.ceil(len(filled) / _MOST_COLUMNS)) if filled else 1
    for start in range(0, len(filled), size):
        batch = leading | dict(filled[start : start + size])
        rows = map(list, zip(*batch.values(), strict=True))
        tables.append(Table(list(batch), list(zip(points, rows, strict=True))))
    return tables


def _groups(point: ReportedPoint) -> dict[str, list[Parameter]]:
    record, units = point.record, point.units
    derived = {step["name"]: Parameter(**step) for step in record["derivation"]}
    stated = [_with_origin(row, derived) for row in _interactions(record, units)]
    scales = [
        Parameter(f"unit of {name}", record["scales"][name] * factor, unit)
        for name, (factor, unit) in _SCALES.items()
        if record["scales"][name]
    ]
    return {
        "From the input to the model": list(derived.values()),
        "Interactions": stated,
        "System and run": list(_run(record, point.production, units)),
        "Reduced units": scales,
    }


def _with_origin(row: Parameter, derived: dict[str, Parameter]) -> Parameter:
    """The row with the equation of the step that derived it, which is taken out of `derived`."""
    origin = derived.pop(row.name, None)
    return row._replace(equation=origin.equation) if origin and origin.equation else row


def _interactions(record: Record, units: Units) -> Iterator[Parameter]:
    length, energy, types = units.length, units.energy, record["types"]
    pairs = list(combinations_with_replacement(enumerate(types), 2))
    if repulsion := record.get("repulsion"):
        force = "a in F = a (1 − r/r_c)"
        for (i, a), (j, b) in pairs:
            yield Parameter(f"repulsion {a}-{b}", repulsion[i][j], f"{energy}/{length}", force)
    yield Parameter("cutoff", record["cutoff"], length, "F = 0 beyond it")
    frictions = {f"friction {a}-{b}": record["friction"][i][j] for (i, a), (j, b) in pairs}
    masses = {f"mass of {name}": m for name, m in zip(types, record["masses"], strict=True)}
    for name, value in _merged("friction", frictions).items():
        yield Parameter(name, value, "m₀/τ", "γ in F = −γ w² (e·v), with noise σ² = 2 γ kT")
    for name, value in _merged("mass", masses).items():
        yield Parameter(name, value, "m₀", "F = m dv/dt")
    for kind, forms, unit in (("bond", _BONDS, f"{energy}/{length}²"), ("angle", _ANGLES, energy)):
        for key, law in record.get(f"{kind}s", {}).items():
            name = f"{kind} constant" + ("" if key == "default" else f" {key}")
            core = (
                ", with a core of ε = {:g}, σ = {:g}".format(*law["core"])
                if law.get("core")
                else ""
            )
            yield Parameter(name, law["k"], unit, forms[law["form"]].format(**law) + core)
    for term, name, unit, equation in (
        ("cutoffs", "cutoff", length, "r_c in F = a (1 − r/r_c)"),
        ("transverse_friction", "transverse friction", "m₀/τ", "γ in F = −γ w² (v − (e·v) e)"),
    ):
        if term in record:
            by_pair = {f"{name} {a}-{b}": record[term][i][j] for (i, a), (j, b) in pairs}
            yield from (Parameter(*row, unit, equation) for row in _merged(name, by_pair).items())
    if "weight_exponent" in record:
        yield Parameter("weight exponent", record["weight_exponent"], "", "s in w² = (1 − r/r_c)^s")
    for apart, weight in enumerate(record.get("bonded_weights", ()), 2):
        yield Parameter(f"weight of 1-{apart} pairs", weight, "", "its share of the pair force")


def _merged(name: str, values: dict[str, float]) -> dict[str, float]:
    """One entry in place of many equal ones."""
    distinct = set(values.values())
    return {name: distinct.pop()} if len(distinct) == 1 else values


def _run(record: Record, run: Record, units: Units) -> Iterator[Parameter]:
    length, barostat = units.length, run.get("pressure") or None
    rows = (
        Parameter("temperature", record["parameters"].get("temperature"), "K"),
        *map(_amount, record["study"]["molecules"]),
        Parameter("beads", record["beads"]),
        Parameter(
            "box", " × ".join(f"{edge:.5g}" for edge in record["box"]), length, "at the start"
        ),
        Parameter("bead density", record["density"], units.of("density"), "ρ = N/V, at the start"),
        Parameter("kT", run["kT"], "" if units.energy == "kT" else units.energy, "as set"),
        Parameter("pressure", barostat, units.of("pressure"), "held by the barostat"),
        Parameter("shear rate", run["shear_rate"] or None, "1/τ", "dv_x/dz"),
        Parameter("Poiseuille force", run["poiseuille"] or None, f"{units.energy}/{length}"),
        Parameter("time step", run["dt"], "τ", f"velocity Verlet with λ = {run['lambda']}"),
        Parameter("steps in all", record["steps"]),
        Parameter("steps measured", run["steps"], "", "the last stage"),
    )
    return (row for row in rows if row.value is not None)


def _amount(kind: Record) -> Parameter:
    name = f"molecules {kind['beads']}"
    if "count" in kind:
        return Parameter(name, kind["count"], "molecules")
    return Parameter(name, kind.get("fraction", "the rest"), "of all beads")
