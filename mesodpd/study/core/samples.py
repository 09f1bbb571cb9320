"""A state point's thermodynamic samples on disk.

Each checkpoint adds a small file with the samples since the one before, so that its cost does
not grow with the run. The files are joined when the run ends.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mesodpd.io.archive import read_archive, write_archive
from mesodpd.io.atomic import keeping_old_files, set_aside
from mesodpd.io.text import write_rows, writing_text
from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError
from mesodpd.model.thermo import NETWORK, SUMMARY, Thermo
from mesodpd.study.core.records import Record

FORMAT = 1

_KIND = "file of thermodynamic samples"
# Version 0.1 hid these files, and gave them no ending.
_PART = re.compile(r"\.?thermo-until-(\d+)(?:\.h5)?")
_SCALARS = ("step", "time", *SUMMARY, "total_energy", *NETWORK)


class SampleBatch(NamedTuple):
    """All samples from production, and the scalar ones from the stages before it."""

    earlier: Thermo
    production: Thermo

    @classmethod
    def of(cls, thermo: Thermo, in_production: bool) -> "SampleBatch":
        """The samples of one call to the engine."""
        if in_production:
            return cls(Thermo({}), thermo)
        return cls(Thermo({k: v for k, v in thermo.series.items() if k in _SCALARS}), Thermo({}))

    @classmethod
    def join(cls, parts: Sequence["SampleBatch"]) -> "SampleBatch":
        """Successive stretches as one."""
        return cls(
            Thermo.join([part.earlier for part in parts]),
            Thermo.join([part.production for part in parts]),
        )


@dataclass(frozen=True)
class Samples:
    """The sample files in a state point's folder."""

    folder: Path

    @property
    def whole(self) -> Path:
        """The file into which the parts are joined."""
        return self.folder / "thermo.h5"

    @property
    def table(self) -> Path:
        """The scalar samples as CSV, for people to read."""
        return self.folder / "thermo.csv"

    def files(self) -> list[Path]:
        """Those that exist."""
        joined = [path for path in (self.whole, self.table) if path.exists()]
        return joined + [path for _, path in self._parts()]

    def add(self, stretch: SampleBatch, step: int) -> None:
        """Store the samples since the last checkpoint, before writing the one at `step`."""
        _write(self._part(step), stretch, {"step": step})

    def drop_after(self, step: int) -> None:
        """Forget the samples of steps that are about to be run again."""
        for end, path in self._parts():
            if end > step:
                path.unlink()
            elif path != self._part(end):
                path.rename(self._part(end))
        if step == 0:
            self.whole.unlink(missing_ok=True)

    def count_as_earlier(self, step: int) -> None:
        """Make all samples up to the checkpoint at `step` those of a stage before production."""
        earlier, production = self.read()
        if len(production):
            parts = [SampleBatch(earlier, Thermo({})), SampleBatch.of(production, False)]
            _write(self.whole, SampleBatch.join(parts), {"step": step})

    def set_damaged_aside(self) -> None:
        """Move the files that cannot be read out of the way."""
        for path in self.files():
            try:
                if path != self.table:
                    _read(path)
            except InputError:
                set_aside(path)

    def steps(self) -> Array:
        """The step of each stored sample."""
        return np.concatenate([part.series.get("step", []) for part in self.read()])

    def read(self) -> SampleBatch:
        """All samples that were stored."""
        joined_until, first = (
            _read(self.whole) if self.whole.exists() else (0, SampleBatch.join([]))
        )
        later = [_read(path)[1] for end, path in self._parts() if end > joined_until]
        return SampleBatch.join([first, *later])

    def consolidate(self, step: int, provenance: Record) -> None:
        """Join the files up to the checkpoint at `step`, and write the scalars as CSV too."""
        stretch = self.read()
        _write(self.whole, stretch, {"step": step, **provenance})
        for _, path in self._parts():
            path.unlink()
        self._write_table(stretch)

    @keeping_old_files()
    def rewrite_table(self) -> None:
        """Write the CSV again from the stored samples."""
        self._write_table(self.read())

    def _write_table(self, stretch: SampleBatch) -> None:
        series = Thermo.join(stretch).series
        if names := [name for name in _SCALARS if name in series]:
            with writing_text(self.table) as file:
                file.write(",".join(names) + "\n")
                write_rows(file, "%d" + ",%.9g" * (len(names) - 1), *(series[n] for n in names))

    def _part(self, step: int) -> Path:
        return self.folder / f"thermo-until-{step}.h5"

    def _parts(self) -> list[tuple[int, Path]]:
        named = ((_PART.fullmatch(path.name), path) for path in self.folder.glob("*thermo-until-*"))
        return sorted((int(found[1]), path) for found, path in named if found)


def _write(path: Path, stretch: SampleBatch, metadata: Record) -> None:
    arrays = {
        f"{part}/{name}": values
        for part, thermo in stretch._asdict().items()
        for name, values in thermo.series.items()
    }
    write_archive(path, _KIND, FORMAT, metadata, arrays)


def _read(path: Path) -> tuple[int, SampleBatch]:
    metadata, arrays = read_archive(path, _KIND, FORMAT)
    earlier, production = (
        Thermo({k.removeprefix(part): v for k, v in arrays.items() if k.startswith(part)})
        for part in ("earlier/", "production/")
    )
    return metadata["step"], SampleBatch(earlier, production)
