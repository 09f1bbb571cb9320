"""`mesodpd run`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from mesodpd.cli.ending import conclude, is_root, root_alone_complains
from mesodpd.cli.methods import print_method
from mesodpd.cli.options import Overrides, Ranks, ScriptVariables, variables_in
from mesodpd.cli.printing import print_table, warn


def command(
    study: Annotated[
        Path,
        typer.Argument(metavar="STUDY", help="A study file, a LAMMPS script or a DL_MESO folder."),
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="The folder to write to. Default: STUDY's name."
        ),
    ] = None,
    ranks: Ranks = None,
    overrides: Overrides = None,
    variables: ScriptVariables = None,
    threads: Annotated[
        int | None, typer.Option(min=1, max=1024, metavar="N", help="Threads in each rank.")
    ] = None,
    walltime: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Save and end within this time: 90min, 23:50:00."),
    ] = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")] = False,
) -> None:
    """Parametrize, simulate and analyse a study. Run it again to carry on."""
    begun = time.monotonic()
    from mesodpd.engine.parallel.launcher import leave_slurm_step
    from mesodpd.study.execution.stopping import walltime_seconds
    from mesodpd.study.workflows.importing import plain_name
    from mesodpd.study.workflows.run import run_study

    if ranks == 1:
        leave_slurm_step()
    seconds = None if walltime is None else walltime_seconds(walltime)
    with root_alone_complains():
        results = run_study(
            study,
            output or Path(plain_name(study)),
            overrides or (),
            ranks=ranks,
            threads=threads,
            walltime=seconds and max(seconds - (time.monotonic() - begun), 0.01),
            progress=not quiet,
            warn=warn,
            variables=variables_in(variables),
        )
    if is_root():
        print_method(results)
        print_table(results.rows, leading=len(results.sweep.keys))
    conclude(results)
