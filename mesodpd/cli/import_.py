"""`mesodpd import`."""

from pathlib import Path
from typing import Annotated

import typer

from mesodpd.cli.options import ScriptVariables, variables_in
from mesodpd.cli.printing import show, warn


def command(
    script: Annotated[
        Path, typer.Argument(metavar="SCRIPT", help="A LAMMPS input script, or a DL_MESO folder.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="STUDY", help="The study file to write."),
    ] = None,
    variables: ScriptVariables = None,
) -> None:
    """Write a LAMMPS script as a study, which runs with the same bits as the script."""
    from mesodpd.study.workflows.importing import import_script, plain_name

    written = import_script(
        script, output or Path(f"{plain_name(script)}.toml"), variables_in(variables)
    )
    for warning in written.warnings:
        warn(warning)
    for file in written.files:
        show(str(file))
