"""`mesodpd convert`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from mesodpd.cli.printing import show, warn
from mesodpd.model.errors import InputError


def command(
    source: Annotated[Path, typer.Argument(metavar="IN", help="A file, or a run's folder.")],
    target: Annotated[Path, typer.Argument(metavar="OUT", help="The file to write.")],
    topology: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Types and bonds, where IN has none.")
    ] = None,
    frames: Annotated[
        str, typer.Option(metavar="WHICH", help="A frame or a range, as in -1, 10: or ::5.")
    ] = ":",
    whole: Annotated[
        bool, typer.Option("--whole", help="Write each molecule in one piece, for viewers.")
    ] = False,
    unwrap: Annotated[
        bool, typer.Option("--unwrap", help="Continue each bead's path across the boundaries.")
    ] = False,
) -> None:
    """Convert a trajectory, a configuration or DL_MESO input to another format.

    The ending of OUT names the format: .h5md, .gsd, .dcd (with a PSF), .psf, .data, .lammpstrj,
    .dump or .xyz; .gz may follow a text format. .toml gives a study that runs, and .csv the
    rows of a LAMMPS pair table. Both OVITO and VMD open a .lammpstrj file.
    """
    from mesodpd.study.workflows.convert import convert

    written = convert(source, target, topology, _selection(frames), whole=whole, unwrap=unwrap)
    for warning in written.warnings:
        warn(warning)
    for file in written.files:
        show(str(file))


def _selection(text: str) -> slice:
    parts = text.split(":")
    if text and len(parts) <= 3 and all(re.fullmatch(r"(-?\d{1,18})?", part) for part in parts):
        numbers = [int(part) if part else None for part in parts]
        if len(parts) == 1:
            return slice(int(text), int(text) + 1 or None)
        if numbers[2:] != [0]:
            return slice(*numbers)
    raise InputError(f"--frames takes a number or START:STOP:STEP, counted from 0, not {text!r}.")
