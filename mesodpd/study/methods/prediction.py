"""HNC's predictions for a state point, as a method's findings."""

from itertools import combinations, combinations_with_replacement
from typing import TYPE_CHECKING, Any

from mesodpd.model.interactions import Model
from mesodpd.study.core.analysis_result import AnalysisResult, Plot
from mesodpd.study.plan.parametrization import MethodInput

if TYPE_CHECKING:
    from mesodpd.theory.hnc_solution import HNCSolution

_MOST_TYPES = 8  # the work grows as their cube
_REACH = 3.0


def predicted(model: Model, inputs: MethodInput) -> AnalysisResult:
    """g(r), pressure, chemical potentials and the extrapolated spinodal, in reduced units."""
    from mesodpd.param.prediction import predict
    from mesodpd.theory.hnc import NoSolutionError

    if inputs.model_only:
        return AnalysisResult()
    if len(model.types) > _MOST_TYPES:
        return _nothing(f"HNC is solved for at most {_MOST_TYPES} bead types.")
    fractions = inputs.bead_fractions
    if inputs.study.run.swaps and len(fractions) == 2:  # The amounts are only a start.
        fractions = dict.fromkeys(fractions, 0.5)
    try:
        prediction = predict(model, fractions, density=inputs.density, kT=inputs.kT)
    except NoSolutionError as error:
        return _nothing(str(error))
    fields: dict[str, Any] = {"theory": "HNC", "note": " ".join(prediction.warnings) or None}
    columns: dict[str, float | None] = {}
    if any(kind.molecule.bonds for kind in inputs.species):
        fields["theory"] = "HNC, for the same beads without their bonds"
    else:
        excess = _spinodal_excess(model, prediction.spinodal_factor)
        fields["extrapolated_spinodal"] = excess and {
            "factor_on_excess_repulsions": prediction.spinodal_factor,
            "excess_repulsion": excess,
        }
        if excess and len(excess) == 1:
            (columns["extrapolated spinodal Δa"],) = excess.values()
    fields["fluids"] = [_described(fluid, inputs.kT) for fluid in prediction.fluids]
    caption = f"Radial distribution functions predicted by {fields['theory']}."
    return AnalysisResult(
        {"prediction": fields}, columns, figures=[Plot("hnc", caption, prediction.plot)]
    )


def _nothing(reason: str) -> AnalysisResult:
    return AnalysisResult({"prediction": {"theory": "HNC", "note": reason, "fluids": []}})


def _spinodal_excess(model: Model, factor: float | None) -> dict[str, float] | None:
    a = model.repulsion
    if factor is None or a is None:
        return None
    return {
        f"{first}-{second}": factor * float(a[i, j] - (a[i, i] + a[j, j]) / 2)
        for (i, first), (j, second) in combinations(enumerate(model.types), 2)
    }


def _described(fluid: "HNCSolution", kT: float) -> dict[str, Any]:
    near = fluid.r < _REACH
    pairs = combinations_with_replacement(enumerate(fluid.types), 2)
    return {
        "fractions": dict(zip(fluid.types, fluid.densities / fluid.densities.sum(), strict=True)),
        "pressure": kT * fluid.pressure,
        "energy_density": kT * fluid.energy_density,
        "excess_chemical_potentials": dict(
            zip(fluid.types, kT * fluid.excess_chemical_potentials, strict=True)
        ),
        "r": fluid.r[near].round(4),
        "g": {f"{a}-{b}": fluid.g[i, j, near].round(5) for (i, a), (j, b) in pairs},
    }
