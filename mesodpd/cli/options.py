"""Arguments that several commands share."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file (TOML).")]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a key, as in run.steps=1000. May be repeated."
    ),
]
ScriptVariables = Annotated[
    list[str] | None,
    typer.Option(
        "-var", metavar="NAME VALUE...", help="A variable of a LAMMPS script. May be repeated."
    ),
]
Output = Annotated[
    Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write to.")
]
FigureFolder = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="DIR", help="A folder to save figures in.")
]
Ranks = Annotated[
    int | None,
    typer.Option("--ranks", "-n", min=1, metavar="N", help="Ranks to use. Default: all cores."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, to stdout.")]

_BETWEEN = "\0"  # No argument can hold it.


def with_variables_joined(arguments: Sequence[str]) -> list[str]:
    """LAMMPS's `-var NAME VALUE...` runs up to the next option; the parser wants one argument."""
    joined: list[str] = []
    for argument in arguments:
        is_open = joined[-2:-1] == ["-var"]
        if is_open and (_BETWEEN not in joined[-1] or not re.match(r"-\D", argument)):
            joined[-1] += _BETWEEN + argument
        else:
            joined.append("-var" if argument == "-v" else argument)
    return [argument for argument in joined if argument != "-in"]


def variables_in(given: list[str] | None) -> dict[str, list[str]]:
    """The values of each `-var`, by name. As in LAMMPS, the first of a name holds."""
    return {
        name: values for name, *values in (each.split(_BETWEEN) for each in (given or [])[::-1])
    }
