"""The entries of a state point in results.json that need neither a method nor an analysis."""

from collections.abc import Mapping
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from mesodpd.model.bonded import TermKey
from mesodpd.model.estimate import Estimate
from mesodpd.model.interactions import Model
from mesodpd.model.thermo import SUMMARY, Thermo
from mesodpd.study.core.analysis_result import AnalysisResult, Check
from mesodpd.study.core.records import Record, is_quantity, joined, plain
from mesodpd.study.plan.state_point import StatePoint

GROOT_WARREN = (
    "R. D. Groot and P. B. Warren, Dissipative particle dynamics: bridging the gap between "
    "atomistic and mesoscopic simulation, J. Chem. Phys. 107, 4423 (1997)."
)

_TEMPERATURE_TOLERANCE = 0.03
# A random start is hot, and the standard thermostat takes about this long to cool it.
_COOLING_TIME = 10.0
_WANDERING_SHAPE = (
    "The box's shape changes slowly under the anisotropic barostat, so the errors of the normal "
    'stresses and of any tension are unreliable. To measure a tension, use pressure_coupling = "z".'
)
_TRACED = ("step", *SUMMARY)
_TRACE_POINTS = 100
_MOST_TYPES_IN_A_TABLE = 4


def parametrized_record(point: StatePoint, seed: int | None = None) -> Record:
    """What is known of a state point before it is simulated."""
    model, start, parameters = point.model, point.planned_start, point.parameters
    if point.temperature is not None and point.study.interactions.uses_temperature:
        parameters.setdefault("temperature", point.temperature)
    fields = {
        "parameters": parameters,
        "types": model.types,
        "beads": start.beads if start else None,
        "box": start.box.lengths if start else None,
        "density": start.beads / start.box.volume if start else point.study.box.density,
        "repulsion": model.repulsion,
        "friction": model.friction,
        "cutoff": model.cutoff,
        **{term: getattr(model, term) for term in sorted(model.terms - {"dihedrals"})},
        "masses": model.masses,
        **(_bonded(model) if any(len(kind.molecule) > 1 for kind in point.species) else {}),
        "scales": model.scales,
        "derivation": model.derivation,
        "study": point.resolved_study(seed),
    }
    known = {key: value for key, value in fields.items() if value is not None}
    own = AnalysisResult(known, warnings=point.warnings, papers=[GROOT_WARREN])
    return joined(own.to_record(), point.parametrization.findings.to_record())


def _bonded(model: Model) -> Record:
    def named(laws: Mapping[TermKey, Any], default: Any) -> Record:
        table = {key if isinstance(key, str) else "-".join(key): law for key, law in laws.items()}
        return table | ({"default": default} if default else {})

    laws = {"bonds": named(model.bonds, model.bond), "angles": named(model.angles, model.angle)}
    return laws | {"dihedrals": named(model.dihedrals, model.dihedral) or None}


def repulsion_columns(point: StatePoint) -> Record:
    """Each pair's repulsion as a column of a table, unless there are too many."""
    types, repulsion = point.model.types, point.model.repulsion
    if repulsion is None or len(types) > _MOST_TYPES_IN_A_TABLE:
        return {}
    pairs = combinations_with_replacement(enumerate(types), 2)
    return {"summary": plain({f"a({a}, {b})": repulsion[i, j] for (i, a), (j, b) in pairs})}


def thermo_findings(point: StatePoint, production: Thermo, earlier: Thermo) -> AnalysisResult:
    """Production's means, the checks on them, and a coarse trace of the whole run."""
    means: dict[str, Estimate] = {name: getattr(production, name) for name in SUMMARY}
    checks = [_stationarity(point, production), *_temperature(point, means["kT"])]
    shown = ("kT", "pressure", "density") if point.dynamics.barostat else ("kT", "pressure")
    return AnalysisResult(
        fields={
            "thermo": means,
            "pressure_tensor": production.pressure_tensor,
            "trace": {
                "production_from": point.stages[-1].start,
                **{name: _trace(earlier, name) + _trace(production, name) for name in _TRACED},
            },
        },
        columns={name: means[name] for name in shown},
        warnings=[check.text for check in checks if not check.passed]
        + [_WANDERING_SHAPE] * production.shape_wanders,
        checks=checks,
    )


def with_slow_errors_marked(record: Record) -> Record:
    """Domains change more slowly than a run can see, and take pressure and energy with them. So
    where an analysis found any, the errors of those two are unreliable."""
    has_domains = (
        len(record.get("phases") or ()) > 1
        or record.get("morphology", {}).get("class", "disordered") != "disordered"
        or "aggregates" in record
    )
    if not has_domains or "thermo" not in record:
        return record

    def marked(part: Record) -> Record:
        slow = [name for name in ("pressure", "energy_density") if is_quantity(part.get(name))]
        return part | {name: part[name] | {"reliable": False} for name in slow}

    return record | {key: marked(record[key]) for key in ("thermo", "summary")}


def _trace(thermo: Thermo, name: str) -> list[Any]:
    if not len(thermo):
        return []
    blocks = np.array_split(thermo.series[name], min(len(thermo), _TRACE_POINTS))
    return [float(f"{block.mean():.7g}") for block in blocks]


def _stationarity(point: StatePoint, thermo: Thermo) -> Check:
    if len(thermo) < 10:
        problem = "Production gave under ten samples, too few for sound means; run for longer."
    elif point.dynamics.stretch or point.dynamics.reactions:
        text = "Production stretches the box or reacts, so its means are of no single state."
        return Check("equilibration", True, text)
    elif ramps := point.stages[-1].ramps:
        problem = f"Production ramps {', '.join(ramps)}, so its means are of no single state."
    else:
        problem = " ".join(thermo.warnings)
    steady = "Temperature, pressure, energy and density show no drift during production."
    return Check("equilibration", not problem, problem or steady)


def _temperature(point: StatePoint, kT: Estimate) -> list[Check]:
    dynamics = point.dynamics
    held = point.model.friction.any() or dynamics.rescale_every
    if not (held and dynamics.kT and np.isfinite(kT.error)) or point.stages[-1].ramps:
        return []
    excess = kT.value / dynamics.kT - 1
    passed = abs(excess) <= _TEMPERATURE_TOLERANCE + 2 * kT.error / dynamics.kT
    text = f"kT is {kT}, {100 * excess:+.1f} % off the {dynamics.kT:g} that was set"
    advice = "use a smaller run.dt" + " or a weaker flow" * dynamics.has_flow
    if point.stages[-1].start * dynamics.dt < _COOLING_TIME:
        advice = f"equilibrate for longer, or {advice}"
    return [Check("temperature", passed, f"{text}." if passed else f"{text}; {advice}.")]
