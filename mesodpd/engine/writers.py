"""The writer behind `run(trajectory=...)`, and the series that writers return."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mesodpd.engine.parallel.group import Group
from mesodpd.engine.parts import Writer, name_of
from mesodpd.engine.state import Run
from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError, SimulationError
from mesodpd.model.reactions import most_bonds
from mesodpd.model.thermo import Thermo, is_reserved


class TrajectoryFrames(Writer):
    """Appends frames without velocities to a file that the root holds."""

    def __init__(self, every: int, group: Group) -> None:
        self.every, self._group = every, group
        self._file: Any = None

    def open(self, path: Path, run: Run, goes_on: bool) -> None:
        """If the run `goes_on` from the file's frames, those up to now are kept."""

        def open_on_root() -> None:
            from mesodpd.io.h5md import TrajectoryWriter

            self._file = TrajectoryWriter(
                path,
                run.topology,
                resume_step=run.state.step if goes_on else None,
                provenance={"seed": run.state.seed, "conditions_since": run.state.changed_at},
                scales=run.model.scales,
                most_bonds=most_bonds(run.topology, run.dynamics.reactions),
                masses=dict(zip(run.topology.type_names, run.masses.tolist(), strict=True)),
            )

        self._group.on_root(open_on_root)

    def write(self, simulation: Any) -> None:
        frame = simulation.frame_on_root(velocities=False)
        self._group.on_root(lambda: self._file.append(frame))

    def close(self) -> None:
        if self._file is not None:
            self._file.close()


class WrittenSeries:
    """What the writers of one run have returned."""

    def __init__(self) -> None:
        self._steps: dict[str, list[int]] = defaultdict(list)
        self._values: dict[str, list[Array]] = defaultdict(list)

    def add_from(self, writer: Writer, simulation: Any, step: int) -> None:
        values = writer.write(simulation)
        if values is not None and not isinstance(values, Mapping):
            raise SimulationError(
                f"{name_of(writer)}.write must return values by name or None, not {values!r:.40}."
            )
        for name, value in (values or {}).items():
            if not isinstance(name, str) or is_reserved(name) or self._steps[name][-1:] == [step]:
                raise InputError(f"{name_of(writer)} cannot name a series {name!r}: it is taken.")
            self._values[name].append(self._checked(f"{name!r} of {name_of(writer)}", name, value))
            self._steps[name].append(step)

    def thermo(self) -> Thermo:
        steps = {f"{name}_step": np.array(rows) for name, rows in self._steps.items()}
        return Thermo({name: np.array(rows) for name, rows in self._values.items()} | steps)

    def _checked(self, label: str, name: str, value: Any) -> Array:
        array, earlier = np.array(value), self._values[name]
        if array.dtype.kind not in "biuf" or not np.isfinite(array).all():
            raise SimulationError(f"The series {label} needs finite numbers, not {value!r:.40}.")
        if earlier and array.shape != earlier[0].shape:
            raise SimulationError(
                f"The series {label} changed its shape from {earlier[0].shape} to {array.shape}."
            )
        return array
