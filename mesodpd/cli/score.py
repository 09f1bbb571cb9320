"""`mesodpd score`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mesodpd.cli.options import AsJson
from mesodpd.cli.printing import print_json, print_table, say, show, warn

if TYPE_CHECKING:
    from mesodpd.param.routes.scoring import Score


def command(
    table: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE",
            help="Columns first, second and temperature (K), with ln_gamma or chi; or first, "
            "second and critical_temperature (K).",
        ),
    ],
    sampled: Annotated[
        int,
        typer.Option(metavar="N", help="Pairs for the routes that sample, at seconds each."),
    ] = 40,
    by_kind: Annotated[bool, typer.Option("--by-kind", help="Also by kind of pair.")] = False,
    cores: Annotated[
        int | None, typer.Option("--cores", "-n", metavar="N", help="Default: all.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Score every route to χ against a table of measurements."""
    from mesodpd.engine.parallel.launcher import available_cores
    from mesodpd.param.routes.measured import CRITICAL
    from mesodpd.param.routes.scoring import ALL, score_routes

    threads = available_cores() if cores is None else cores
    scores, warnings = score_routes(table, sampled, threads, say)
    if as_json:
        print_json({"scores": scores, "warnings": warnings})
    else:
        for quantity in dict.fromkeys(score.quantity for score in scores):
            shown = (s for s in scores if s.quantity == quantity and (by_kind or s.kind == ALL))
            unit = ", in K" if quantity == CRITICAL else ""
            print_table([_row(s, by_kind) for s in shown], f"Errors of {quantity}{unit}")
            show()
    for warning in warnings:
        warn(warning)


def _row(score: Score, by_kind: bool) -> dict[str, object]:
    def number(value: float | None, form: str) -> str | None:
        return None if value is None or math.isnan(value) else format(value, form)

    mean, spread = number(score.mean_error, ".3g"), number(score.error_of_mean, ".2g")
    close = number(score.within_factor_of_two, ".0%")
    return {
        "route": score.route,
        **({"kind": score.kind} if by_kind else {}),
        "values": score.count,
        "covered": number(score.covered, ".1%"),
        "mean": f"{mean} ± {spread}" if spread else mean,
        "median": "none found" if math.isinf(score.median_error) else f"{score.median_error:.3g}",
        "rank correlation": number(score.rank_correlation, ".2f"),
        **({"within a factor of 2": close} if close else {}),
    }
