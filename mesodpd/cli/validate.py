"""`mesodpd validate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from mesodpd.cli import blends
from mesodpd.cli.ending import conclude, is_root, root_alone_complains
from mesodpd.cli.options import AsJson, Output, Overrides, Ranks
from mesodpd.cli.printing import print_json, print_table, show, warn


def command(
    study: blends.BlendFile = None,
    lengths: blends.Lengths = None,
    chi: Annotated[
        str | None, typer.Option(metavar="X,X,...", help="The values of χ per bead to run.")
    ] = None,
    excess: Annotated[
        str | None,
        typer.Option("--delta-a", metavar="X,X,...", help="Or those of Δa = a_AB − a_AA, in kT."),
    ] = None,
    density: blends.Density = None,
    measure: blends.Measure = None,
    output: Output = Path("validation"),
    ranks: Ranks = None,
    overrides: Overrides = None,
    quiet: blends.Quiet = False,
    as_json: AsJson = False,
) -> None:
    """Measure the χ that a blend's simulation really has, and compare it with Flory-Huggins.

    Without values, it runs those of STUDY, or a sweep that closes in on the critical point.
    """
    from mesodpd.study.workflows.validate import validate_chi

    with root_alone_complains():
        results = validate_chi(
            blends.blend_of(study, lengths),
            output,
            blends.with_density(overrides, density),
            chi=blends.numbers("--chi", chi, float),
            excess=blends.numbers("--delta-a", excess, float),
            measure=measure,
            ranks=ranks,
            progress=not quiet,
        )
    if is_root() and results.finished:
        for text in results.warnings:
            warn(text)
        for comparison in results.data.get("chi_validation", ()):
            (print_json if as_json else _print)(comparison)
    conclude(results)


def _print(comparison: dict[str, Any]) -> None:
    from mesodpd.study.core.records import as_text

    print_table([_row(point, comparison["types"][0]) for point in comparison["points"]])
    show()
    for route, slope in comparison["slope"].items():
        show(f"slope χ kT/Δa by {route}: {as_text(slope)}")
    if critical := comparison["critical_point"]:
        texts = {key: as_text(value) for key, value in critical.items()}
        show(
            f"critical point{'' if critical['sound'] else ' (rough)'}: Δa = "
            f"{texts['excess_repulsion']} at a fraction of {texts['fraction']}\n"
            f"  intended χ there: {texts['intended_chi']}, which is {texts['shift']} times "
            f"Flory-Huggins's {critical['flory_huggins_chi']:.4g}\n"
            f"  slope that would put it at Flory-Huggins's: {texts['slope']}"
        )


def _row(point: dict[str, Any], component: str) -> dict[str, Any]:
    phases = {f"{component} in phase {n}": x for n, x in enumerate(point["fractions"], 1)}
    return {
        "Δa": f"{point['excess_repulsion']:.4g}",
        "intended χ": f"{point['intended_chi']:.4g}",
        **{f"χ by {route}": chi for route, chi in point["chi"].items()},
        **({"state": point["state"]} if point["state"] else {}),
        **phases,
    }
