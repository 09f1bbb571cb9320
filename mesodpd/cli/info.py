"""`mesodpd info`."""

from pathlib import Path
from typing import Annotated

import typer

from mesodpd.cli.options import AsJson
from mesodpd.cli.printing import print_json, show
from mesodpd.model.errors import InputError


def command(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="A trajectory, start file or table.")
    ] = None,
    topology: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Types and bonds that FILE lacks.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show what a file holds, what would be dropped and what assumed.

    Without FILE, show the versions, the vector width in use, the MPI library and the cache folder.
    """
    if file is not None:
        _show_file(file, topology, as_json)
    elif topology is not None:
        raise InputError("--topology goes with a FILE; name the trajectory too.")
    else:
        _show_installation(as_json)


def _show_file(file: Path, topology: Path | None, as_json: bool) -> None:
    from mesodpd.study.workflows.inspection import inspect_file

    found = inspect_file(file, topology)
    if as_json:
        print_json(vars(found))
        return
    show(f"{found.file}: {found.format}\n\nholds:")
    for name, value in found.holds.items():
        show(f"  {name:17} {_phrase(value)}")
    for title, notes in (("dropped", found.dropped), ("assumed", found.assumed)):
        show(f"\n{title}:")
        for note in notes or ("nothing",):
            show(f"  {note}")


def _phrase(value: object) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_phrase(item)}" for key, item in value.items())
    if isinstance(value, list):
        return (" × " if len(value) == 3 else " to ").join(map(_phrase, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _show_installation(as_json: bool) -> None:
    from mesodpd.engine import vector_width
    from mesodpd.engine.parallel.launcher import available_cores, mpi_library
    from mesodpd.io.provenance import provenance
    from mesodpd.model.compiled import cache_folder

    facts = {
        "vector_width": vector_width(),
        "cores": available_cores(),
        "mpi_library": mpi_library(),
        "cache_folder": cache_folder(),
    }
    if as_json:
        print_json(provenance() | facts)
        return
    lines = provenance()["versions"] | {
        "vector width": f"{facts['vector_width']} floats",
        "cores": facts["cores"],
        "MPI library": facts["mpi_library"] or "none; processes and threads take its place",
        "cache folder": facts["cache_folder"] or "none can be written; every run compiles anew",
    }
    for name, value in lines.items():
        show(f"{name:13} {value}")
