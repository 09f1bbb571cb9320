"""`mesodpd calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from mesodpd.cli import blends
from mesodpd.cli.ending import conclude, is_root, root_alone_complains
from mesodpd.cli.options import AsJson, Output, Overrides, Ranks
from mesodpd.cli.printing import print_json, show, warn

_FIELDS = ("types", "chi", "measure", "like_repulsion", "cross_repulsion", "slope", "lines")


def command(
    study: blends.BlendFile = None,
    lengths: blends.Lengths = None,
    chi: Annotated[
        float | None, typer.Option(metavar="X", help="The wanted χ per bead. Default: STUDY's.")
    ] = None,
    solubility: Annotated[
        float | None,
        typer.Option(
            metavar="X", help="Or the second kind's bead fraction in the phase rich in the first."
        ),
    ] = None,
    density: blends.Density = None,
    measure: blends.Measure = None,
    output: Output = Path("calibration"),
    ranks: Ranks = None,
    overrides: Overrides = None,
    quiet: blends.Quiet = False,
    as_json: AsJson = False,
) -> None:
    """Find the cross repulsion that gives a χ or a solubility, as lines for a study file."""
    from mesodpd.study.workflows.calibrate import calibrate_chi

    with root_alone_complains():
        found = calibrate_chi(
            blends.blend_of(study, lengths),
            output,
            blends.with_density(overrides, density),
            chi=chi,
            solubility=solubility,
            measure=measure,
            ranks=ranks,
            progress=not quiet,
        )
    if not is_root():
        return
    for text in found.warnings:
        warn(text)
    if as_json:
        print_json({name: getattr(found, name) for name in (*_FIELDS, "warnings")})
    else:
        show(f"# χ = {found.chi:.4g} per bead, as measured by {found.measure}.")
        show(f'# With method = "chi", that is slope = {found.slope.value:.5g}.')
        show(found.lines.rstrip())
    conclude(found.results)
