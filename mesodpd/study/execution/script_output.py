"""Writes the log, dumps and data files that an imported LAMMPS script asks for.

A checkpoint notes the size of each file, and a run that resumes from it cuts them back to that.
"""

import gzip
import os
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from pydantic import TypeAdapter, ValidationError

from mesodpd.engine.parallel import Group
from mesodpd.engine.simulation import Simulation
from mesodpd.io.atomic import keeping_old_files, set_aside
from mesodpd.io.lammps_script.frames import ScriptFrame
from mesodpd.io.lammps_script.log import Reading
from mesodpd.io.lammps_script.output import Data, Dump, Event, Footer, Output, Row, Text
from mesodpd.io.lammps_script.units import UNITS
from mesodpd.io.text import writing_text
from mesodpd.model.errors import InputError
from mesodpd.model.thermo import Thermo
from mesodpd.study.core.analysis_result import AnalysisResult
from mesodpd.study.plan.state_point import StatePoint

_NEVER = 2**63


def read_output(point: StatePoint) -> Output:
    """What `run.script_output` holds, if the study has that key."""
    if (path := point.study.run.script_output) is None:
        return Output()
    try:
        output = TypeAdapter(Output).validate_json(path.read_bytes())
    except ValidationError as error:
        problem = error.errors()[0]["msg"]
        raise InputError(f"{path} is damaged ({problem}); import the script again.") from None
    if sum(last - first for first, last in output.ids) != point.beads:
        raise InputError(f"{path} is for other beads; leave run.script_output out.")
    return output


def means_in_script_units(point: StatePoint, thermo: Thermo) -> AnalysisResult:
    """Those of production, for a script whose units are not reduced."""
    scales = read_output(point).scales
    if scales.units == "lj":
        return AnalysisResult()
    means = {
        "temperature": thermo.kT.scaled(scales.temperature),
        "pressure": thermo.pressure.scaled(scales.pressure),
        "energy_density": thermo.energy_density.scaled(scales.energy / scales.length**3),
        "density": thermo.density.scaled(scales.length**-3),
    }
    unit = UNITS[scales.units].names.split()[-1]
    return AnalysisResult(
        fields={"script_units": {"units": scales.units, **means}},
        columns={"temperature (K)": means["temperature"], f"pressure ({unit})": means["pressure"]},
    )


class ScriptOutput:
    """Used on every rank. `samples` are the latest, which spare the log a sample of its own."""

    def __init__(self, point: StatePoint, simulation: Simulation, group: Group) -> None:
        self._output, self._simulation, self._group = read_output(point), simulation, group
        self._folder = point.home if point.values else point.home.parent
        self._sizes: dict[str, int] = dict(simulation.attachments.get("output_sizes", {}))
        events = enumerate(self._output.events)
        self._waiting = deque(sorted(events, key=lambda numbered: numbered[1].first))
        self._active: list[tuple[int, Event]] = []
        self._begun, self.samples = time.perf_counter(), Thermo({})
        if self._sizes:
            group.on_root(self._cut_back)

    def state(self) -> dict[str, dict[str, int]]:
        """What a checkpoint is to keep."""
        return {"output_sizes": self._sizes} if self._sizes else {}

    def next_after(self, step: int) -> int:
        """The next step at which something is written."""
        steps = [
            step + e.every - (step - e.first) % e.every for _, e in self._active if e.last > step
        ]
        return min([*steps, self._waiting[0][1].first if self._waiting else _NEVER])

    def write(self, opens: bool) -> None:
        """Write what is due now, before or after a change of stage."""
        simulation, step, samples = self._simulation, self._simulation.step, self.samples
        while self._waiting and self._waiting[0][1].first <= step:
            self._active.append(self._waiting.popleft())
        self._active = sorted(pair for pair in self._active if pair[1].last >= step)
        due = [e for _, e in self._active if e.opens == opens and (step - e.first) % e.every == 0]
        if not due:
            return
        contents = [event.content for event in due]
        is_sampled = not opens and len(samples) and samples.series["step"][-1] == step
        dynamics = simulation.dynamics  # These act after a step's sample.
        is_stale = dynamics.barostat or dynamics.rescale_every or dynamics.largest_move
        if (is_stale or not is_sampled) and any(isinstance(content, Row) for content in contents):
            samples = simulation.sample()
        names = {
            name for content in contents if isinstance(content, Dump) for name in content.columns
        }
        forces = simulation.forces() if names & {"fx", "fy", "fz"} else None
        frame, model = simulation.frame_on_root(), simulation.model

        def write_all() -> None:
            assert frame is not None, "the root rank is given the frame"
            self._begun = time.perf_counter() if opens else self._begun
            seconds = 0.0 if opens else time.perf_counter() - self._begun
            masses = model.masses[model.type_indices(frame.topology.type_names)]
            shown = ScriptFrame(self._output, frame, masses, forces)
            reading = Reading(self._output, samples.series, frame, model, seconds)
            for event in due:
                self._write_event(event, step + event.shift, shown, reading, seconds)

        self._group.on_root(write_all)

    def _write_event(
        self, event: Event, step: int, shown: ScriptFrame, reading: Reading, seconds: float
    ) -> None:
        content = event.content
        name = event.file.replace("*", str(step).zfill(getattr(content, "pad", 0)), 1)
        if isinstance(content, Data) or name != event.file:
            with keeping_old_files(), writing_text(self._folder / name) as file:
                self._write_content(file, event, step, shown, reading, seconds)
        else:
            with self._appending(name) as file:
                self._write_content(file, event, step, shown, reading, seconds)

    def _write_content(
        self,
        file: TextIO,
        event: Event,
        step: int,
        shown: ScriptFrame,
        reading: Reading,
        seconds: float,
    ) -> None:
        match content := event.content:
            case Text():
                file.write(content.text)
            case Row():
                file.write(reading.line(content, step))
            case Dump():
                shown.write_dump(file, content, step)
            case Data():
                shown.write_data(file, content.sections, step)
            case Footer():
                atoms = sum(last - first for first, last in self._output.ids)
                file.write(f"Loop time of {seconds:g} on {self._group.size} procs ")
                file.write(f"for {content.steps} steps with {atoms} atoms\n\n")

    @contextmanager
    def _appending(self, name: str) -> Iterator[TextIO]:
        path = self._folder / name
        if name not in self._sizes and os.path.lexists(path):
            set_aside(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        with (gzip.open if name.endswith(".gz") else open)(path, "at", encoding="utf-8") as file:
            yield file
        self._sizes[name] = path.stat().st_size

    def _cut_back(self) -> None:
        for name in {event.file for event in self._output.events} & self._sizes.keys():
            path = self._folder / name
            if path.is_file() and path.stat().st_size > self._sizes[name]:
                os.truncate(path, self._sizes[name])
