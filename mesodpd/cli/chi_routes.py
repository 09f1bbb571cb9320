"""Printing the routes of `mesodpd chi` side by side, and what UNIFAC says."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from mesodpd.cli.printing import print_table, show

if TYPE_CHECKING:
    from mesodpd.param.routes.comparison import Comparison
    from mesodpd.param.unifac.estimate import UnifacChi
    from mesodpd.study.workflows.chi_routes import Screening


def print_screening(found: Screening) -> None:
    """One pair's routes with the verdict, or a row for each of many pairs."""
    for name, part in found.question.compounds.items():
        if found.unifac or part.identity.name != part.identity.smiles:
            show(f"{name} = {part}")
    if found.unifac:
        _print_unifac(found.unifac, found.question.reference)
        return
    if len(found.pairs) == 1:
        _print_comparison(*found.pairs.values())
    else:
        rows = [
            {
                "first": row["first"],
                "second": row["second"],
                "χ": _digits(row["chi"], ".2f"),
                "expected error": _digits(row["expected error"], ".2g"),
                "per cm³/mol": _digits(row["reference volume (cm³/mol)"], ".1f"),
                "mixes": row["mixes"],
                "by": row["route"],
                "kind of pair": row["kind"],
            }
            for row in found.rows()
        ]
        print_table(rows, f"Every pair at {found.question.kelvin:g} K; a polymer has 100 units")
    for refusal in found.refusals:
        show(f"Left out: {refusal}")


def _digits(value: float | None, form: str) -> str | None:
    return None if value is None or math.isnan(value) else format(value, form)


def _print_comparison(comparison: Comparison) -> None:
    rows = [
        {
            "route": answer.route,
            "χ": f"{answer.chi.value:.3g}",
            "sampling error": _digits(answer.chi.error, ".2g"),
            "expected error": f"{error.size:.2g}"
            if (error := answer.expected_error)
            else "unknown",
            **({} if answer.chi.reliable else {"warning": "not converged"}),
        }
        for answer in comparison.answers
    ]
    pair = comparison.pair
    title = f"Which route to believe for this {pair.kind} pair"
    print_table(rows, f"{title}; χ is per {pair.reference_volume:.1f} cm³/mol")
    if known := comparison.best and comparison.best.expected_error:
        show(f"Expected errors are of {known.quantity} against experiment.")
    show(comparison.verdict)


def _print_unifac(found: UnifacChi, reference: float | None) -> None:
    model = found.binary.model
    for name, groups, volume in zip("AB", model.groups, model.unit_volumes, strict=True):
        counts = " + ".join(f"{count:g} {group}" for group, count in groups.items())
        show(f"{name}: {counts}; {volume:.1f} cm³/mol")
    show(f"\nAt {found.temperature:g} K, by {found.method}:")
    trace = "" if found.binary.solvent is None else ", for a trace of solvent in the polymer"
    show(f"χ = {found.chi.value:.3g} per {found.reference_volume:.1f} cm³/mol{trace}")
    if reference:
        show(f"χ = {found.per(reference).value:.3g} per {reference:.4g} cm³/mol")
    show("ln γ∞ = {:.3g} for A in B, and {:.3g} for B in A".format(*found.ln_gamma))
    unanchored = " without the anchor" if found.anchor else ""
    show(f"Expected error{unanchored}: {found.expected_error or 'unknown'}.\n")
    rows = []
    for there in map(found.at, found.temperatures):
        gap = there.binodal(found.basis)
        rows.append(
            {
                "T (K)": there.temperature,
                "χ": f"{there.chi.value:.3f}",
                "ln γ∞ of A": f"{there.ln_gamma[0]:.3f}",
                "ln γ∞ of B": f"{there.ln_gamma[1]:.3f}",
                "binodal": f"{gap.lean:.4g}, {gap.rich:.4g}" if gap else "one phase",
            }
        )
    print_table(rows, f"χ(T), and UNIFAC's binodal in {found.basis} fractions of A")
    show(f"Fit: {found.law()}")
    for point in found.critical_points:
        show(
            f"{point.kind.capitalize()} critical temperature: {point.level:.1f} K, at a volume "
            f"fraction of {point.fraction:.3f}"
        )
    if not found.critical_points:
        show("There is no critical point between 150 and 700 K.")
    elif not found.anchor:
        show("Such a temperature is typically tens of kelvin off; --anchor corrects it.")
