"""Another program's input as a study: a LAMMPS script, or the files of DL_MESO."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from mesodpd.io.atomic import PathLike
from mesodpd.io.conversion import Written, require_other_file
from mesodpd.io.dl_meso.records import companion, role_of
from mesodpd.io.lammps_script.language import is_script
from mesodpd.io.text import existing_file
from mesodpd.model.errors import InputError
from mesodpd.study.execution.preflight import check_points
from mesodpd.study.plan.state_point import StatePoint, resolve_points
from mesodpd.study.schema.source import Overrides, StudyLike, load_study
from mesodpd.study.scripts import Variables

Importer = Callable[[Path], Written]
"""Writes the study under the name that it is given, with its other files beside it."""


def import_script(script: PathLike, study: PathLike, variables: Variables | None = None) -> Written:
    """Write a LAMMPS input script or a DL_MESO folder as a study that gives the same bits.

    Args:
        variables: as LAMMPS's `-var` gives them: by name, a value or a list of values.

    Raises:
        InputError: with every line that would change the physics and that cannot be honoured.
    """
    source, target = Path(script), Path(study)
    require_other_file(target, [source])
    if target.suffix.lower() != ".toml":
        raise InputError(f"{target}: the name of a study ends in .toml.")
    write = importer_for(source, variables, f"{target.stem}-")
    if write is None:
        raise InputError(f"{existing_file(source)} is no LAMMPS script, and no input of DL_MESO.")
    with trial(write, str(source)) as points:
        check_points(points, nodes_share_memory=False)
    return write(target)


@contextmanager
def trial(write: Importer, name: str, overrides: Overrides = ()) -> Iterator[list[StatePoint]]:
    """The state points of an import, from files that last for the block."""
    with tempfile.TemporaryDirectory(prefix="mesodpd-") as folder:
        study = write(Path(folder, "study.toml")).files[0]
        yield resolve_points(load_study(study, overrides).named(name))


def importer_for(
    study: StudyLike, variables: Variables | None, prefix: str = ""
) -> Importer | None:
    """What imports another program's input, which is read and judged now; None for a study."""
    path = Path(study) if isinstance(study, str | os.PathLike) else Path("study.toml")
    if path.suffix.lower() != ".toml" and path.is_file() and is_script(path):
        from mesodpd.study.scripts.translation import translate

        return translate(path, variables, prefix).write
    if variables:
        raise InputError("-var is for LAMMPS scripts; change the keys of a study with --set.")
    if path.suffix.lower() != ".toml" and (field := _dl_meso_field(path)):
        from mesodpd.study.workflows.convert import whole_dl_meso_study

        return whole_dl_meso_study(field)
    return None


def plain_name(path: Path) -> str:
    """What to call the output of `melt.toml`, `in.melt` or `melt.in`: `melt`, if that is free."""
    name = path.resolve().name if path.is_dir() else path.stem
    name = path.suffix[1:] or name if name == "in" and path.suffix != ".toml" else name
    return f"{name}-out" if Path(name).resolve() == path.resolve() or path.is_dir() else name


def _dl_meso_field(path: Path) -> Path | None:
    if path.is_dir():
        return companion(path / "CONTROL", "FIELD") or next(
            iter(sorted(path.glob("*.FIELD"))), None
        )
    return companion(path, "FIELD") if path.is_file() and role_of(path) else None
