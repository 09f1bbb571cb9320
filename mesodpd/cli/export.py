"""`mesodpd export`."""

import shlex
from typing import Annotated

import typer

from mesodpd.cli.options import Output, Overrides, StudyFile
from mesodpd.cli.printing import say, show, warn
from mesodpd.model.errors import InputError


def command(
    study: StudyFile,
    output: Output,
    to: Annotated[
        str, typer.Option(metavar="PROGRAM", help="The program to write for.")
    ] = "lammps",
    overrides: Overrides = None,
) -> None:
    """Write a study as an input that LAMMPS runs as it is."""
    if to.lower() != "lammps":
        raise InputError(f"--to {to}: a study can be exported to lammps only.")
    from mesodpd.study.schema.source import load_study
    from mesodpd.study.workflows.export import export_to_lammps

    written = export_to_lammps(load_study(study, overrides or ()), output)
    for warning in written.warnings:
        warn(warning)
    for file in written.files:
        show(str(file))
    script = written.files[0]
    say(f"Next: cd {shlex.quote(str(script.parent))} && lmp -in {script.name}")
