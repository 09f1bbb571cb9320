"""`mesodpd analyze`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from mesodpd.cli.options import AsJson, FigureFolder
from mesodpd.cli.printing import print_fields, print_json, print_table, show, warn

_LEFT_TO_JSON = ("format", "provenance", "summary", "warnings", "checks", "papers")
_CURVES = ("r", "g", "k", "S", "bhatia_thornton")
_MOST_ROWS = 20


def command(
    name: Annotated[
        str, typer.Argument(metavar="ANALYSIS", help="coexistence, structure or morphology.")
    ],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A trajectory or a single frame.")],
    topology: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Types and bonds that FILE lacks.")
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="WORD", help="For coexistence: gelb-muller or slab.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A key of the analysis. May be repeated."),
    ] = None,
    skip: Annotated[int, typer.Option(min=0, metavar="N", help="First frames to leave out.")] = 0,
    figures: FigureFolder = None,
    as_json: AsJson = False,
) -> None:
    """Run one analysis on any trajectory."""
    from mesodpd.study.workflows.analyze import analyze_file

    record = analyze_file(name, file, topology, method, settings or (), skip, figures)
    for warning in record["warnings"]:
        warn(warning)
    if as_json:
        print_json(record)
    elif "structure" in record:
        _print_structure(record["structure"])
    else:
        print_fields({key: value for key, value in record.items() if key not in _LEFT_TO_JSON})


def _print_structure(structure: dict[str, Any]) -> None:
    """Evenly spaced rows of g(r) and S(k), below the single numbers."""
    print_fields({key: value for key, value in structure.items() if key not in _CURVES})
    for name, axis in (("g", "r"), ("S", "k")):
        places = structure[axis]
        rows = [
            {axis: places[row]}
            | {
                f"{name} {pair}": {"value": curve["values"][row], "error": curve["errors"][row]}
                for pair, curve in structure[name].items()
            }
            for row in range(0, len(places), len(places) // (_MOST_ROWS + 1) + 1)
        ]
        show()
        print_table(rows, f"{name}({axis}) at {len(rows)} of {len(places)} points; --json has all:")
