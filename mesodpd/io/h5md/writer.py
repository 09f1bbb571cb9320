"""Writing a trajectory that is whole at every moment."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, Self

import h5py
import numpy as np

from mesodpd.io import atomic
from mesodpd.io.h5md import layout, transaction
from mesodpd.io.h5md.reader import look_into
from mesodpd.io.provenance import provenance as with_versions
from mesodpd.io.psf import write_psf
from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.interactions import Scales
from mesodpd.model.machine import require_posix
from mesodpd.model.topology import Topology


class TrajectoryWriter:
    """Appends frames to an H5MD file, with a PSF of the same name beside it.

    After a kill or a full disk the file holds every frame that `append` returned from, and no
    part of any other. It appears with its first frame, and can be read while it grows.

    Args:
        resume_step: keep the frames up to this step, and append after them. By default an
            existing file is moved aside, as `NAME.old-1.h5md`, with a warning.
        repeats: whether the frames after `resume_step` will be made again with the same bits.
            If not, a file that has any is copied aside before they are dropped.
        velocities: whether to store them.
        provenance: facts to record, such as the study and seed. Versions are added.
        scales: the size of the reduced units, where it is known.
        masses: by type name, for the PSF and for conversions.
        most_bonds: if the bonds change, room for so many in each frame. The PSF has the first.
    """

    def __init__(
        self,
        path: atomic.PathLike,
        topology: Topology,
        *,
        resume_step: int | None = None,
        repeats: bool = False,
        velocities: bool = False,
        provenance: Mapping[str, Any] | None = None,
        scales: Scales | None = None,
        masses: Mapping[str, float] | None = None,
        most_bonds: int | None = None,
    ) -> None:
        require_posix("Writing an H5MD trajectory")
        self.path = Path(path)
        if self.path.suffix not in (".h5md", ".h5") or self.path.is_dir():
            raise InputError(
                f"A trajectory is a file whose name ends in .h5md or .h5, not {self.path}."
            )
        self.last_step: int | None = None
        self._topology = topology
        self._velocities, self._most_bonds = velocities, most_bonds
        self._describe = partial(
            layout.describe,
            topology=topology,
            masses=masses or {},
            provenance=with_versions(**provenance or {}),
            scales=scales or Scales(),
        )
        self._frames = 0
        self._is_leaning = False
        self._series: set[str] = set()
        with ExitStack() as held, atomic.keeping_old_files():
            held.enter_context(atomic.exclusive(self.path))
            if resume_step is not None and self.path.exists():
                self._resume(resume_step, repeats)
            if not self._frames and self.path.exists():
                (Path.unlink if repeats else atomic.set_aside)(self.path)
            if not (self._frames and self.path.with_suffix(".psf").exists()):
                write_psf(self.path.with_suffix(".psf"), topology, masses)
            self._lock: ExitStack | None = held.pop_all()

    def append(self, frame: Frame) -> None:
        """Add a frame whose step is later than the last one's. It is on disk when this returns."""
        rows = layout.rows_of(frame, self._velocities, self._most_bonds)
        self._check(frame, rows)
        is_leaning = self._is_leaning or bool(frame.box.shear_offset)
        if self._frames and is_leaning == self._is_leaning:
            self._put(self.path, rows, self._frames, is_leaning)
        else:
            # Where a shear sets in, the earlier frames are written again with edge vectors.
            with atomic.replacing(self.path) as temporary:
                for index in range(self._frames):
                    earlier = look_into(self.path, partial(layout.get_rows, index=index))
                    self._put(temporary, earlier, index, is_leaning)
                self._put(temporary, rows, self._frames, is_leaning)
        self._is_leaning = is_leaning
        self._frames += 1
        self._series = set(rows)
        self.last_step = frame.step

    def close(self) -> None:
        """Let another writer have the file."""
        if self._lock is not None:
            self._lock.close()
            self._lock = None

    def __len__(self) -> int:
        return self._frames

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _put(self, path: Path, rows: Mapping[str, Array], index: int, is_leaning: bool) -> None:
        stored = layout.leaning(rows) if is_leaning else rows

        def begin(file: h5py.File) -> None:
            layout.lay_out(file, stored)
            self._describe(file)

        if index == 0:
            transaction.create(path, begin)
        _change(path, transaction.grow, partial(layout.put_rows, rows=stored, index=index))

    def _check(self, frame: Frame, rows: Mapping[str, Array]) -> None:
        if self._lock is None:
            problem = "the writer is closed"
        elif not _alike(frame.topology, self._topology, self._most_bonds):
            problem = f"the frame has {frame.topology}, and the file {self._topology}"
        elif self.last_step is not None and frame.step <= self.last_step:
            problem = f"the file already reaches step {self.last_step}"
        elif self._velocities and frame.velocities is None:
            problem = "the frame has no velocities"
        elif self._frames and (odd := self._series ^ set(rows)):
            problem = f"either all frames have {min(odd)} data, or none"
        else:
            return
        raise InputError(f"Step {frame.step} cannot be added to {self.path}: {problem}.")

    def _resume(self, step: int, repeats: bool) -> None:
        def read_steps(file: h5py.File) -> Any:
            if layout.OURS not in file:
                raise InputError(f"mesodpd did not write {self.path}; choose another name.")
            stored = layout.read_topology(file, self.path)
            changing = file.get(layout.SERIES["bonds"])
            room = None if changing is None else changing.shape[1]
            fits = (room or 0) >= (self._most_bonds or 0)
            if not fits:
                raise InputError(f"{self.path} has no room for these bonds; choose another name.")
            if not _alike(stored, self._topology, room):
                raise InputError(
                    f"{self.path} holds {stored}, and cannot go on with {self._topology}; "
                    "choose another name."
                )
            self._most_bonds = room
            self._series = {name for name, place in layout.SERIES.items() if place in file}
            if not transaction.can_grow(self.path, (file[layout.SERIES[n]] for n in self._series)):
                raise InputError(
                    f"Another program has rewritten {self.path}, so it cannot be extended safely; "
                    "move it away, and later frames go to a new file."
                )
            return file[layout.SERIES["step"]][()], file[layout.SERIES["edges"]].ndim == 3

        def drop_rows(file: h5py.File) -> None:
            for name in self._series:
                file[layout.SERIES[name]].resize(self._frames, axis=0)

        steps, is_leaning = look_into(self.path, read_steps)
        self._frames = int(np.searchsorted(steps, step, side="right"))
        if self._frames:
            self.last_step, self._is_leaning = int(steps[self._frames - 1]), is_leaning
            if self._frames < len(steps):
                if not repeats:
                    atomic.set_aside(self.path, as_copy=True)
                _change(self.path, transaction.shrink, drop_rows)


def _alike(one: Topology, other: Topology, most_bonds: int | None) -> bool:
    """The same beads, whichever types they have now, and the same bonds unless those may change."""
    if most_bonds is not None and len(one.bonds) > most_bonds:
        return False
    return one is other or (
        len(one) == len(other)
        and one.type_names == other.type_names
        and (most_bonds is not None or np.array_equal(one.bonds, other.bonds))
    )


def _change(
    path: Path,
    apply: Callable[[int, Callable[[h5py.File], None]], None],
    change: Callable[[h5py.File], None],
) -> None:
    try:
        with path.open("r+b", buffering=0) as file:
            apply(file.fileno(), change)
    except OSError as error:
        error.filename = error.filename or str(path)
        raise
