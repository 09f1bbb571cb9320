"""What a study found: results.json, and the table made from it."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mesodpd.io.atomic import PathLike
from mesodpd.io.tables import write_table
from mesodpd.study.core.records import Record, is_quantity, read_json, write_json
from mesodpd.study.plan.state_point import StatePoint
from mesodpd.study.results.sweep import Sweep

FORMAT = 1
FILE_NAME = "results.json"


@dataclass(frozen=True, eq=False)
class Results:
    """The outcome of `run_study` or `parametrize_study`.

    Attributes:
        data: all of results.json.
        sweep: the state points with their models, beside their records.
        signal: the number of the signal that stopped the run early, if one did.
    """

    data: Record
    sweep: Sweep
    signal: int | None = None

    @property
    def points(self) -> list[Record]:
        """The record of each state point."""
        return list(self.data["points"])

    @property
    def folder(self) -> Path | None:
        """What the paths in the records are relative to."""
        return self.sweep.folder

    @property
    def finished(self) -> bool:
        """Whether every state point was simulated to its end and analysed."""
        return bool(self.data.get("finished"))

    @property
    def rows(self) -> list[Record]:
        """Each state point's parameters and headline values."""
        stopped = self.data.get("finished") is False
        return [
            headed_parameters(record)
            | ({key: record.get(key) for key in ("status", "step")} if stopped else {})
            | record["summary"]
            for record in self.points
        ]

    @property
    def warnings(self) -> list[str]:
        """Each distinct warning once, with the points that it concerns."""
        found = [result.warnings for result in self.sweep.results]
        return [*labelled(self.sweep.points, found), *self.data["warnings"]]

    def __repr__(self) -> str:
        where = f" in {str(self.folder)!r}" if self.folder else ""
        return f"Results({len(self.points)} state point{'s' * (len(self.points) > 1)}{where})"


def labelled(points: Sequence[StatePoint], messages: Sequence[Sequence[str]]) -> list[str]:
    """The points' messages, each once, and with its point's name unless all points share it."""
    labels = defaultdict(list)
    for point, texts in zip(points, messages, strict=True):
        for text in texts:
            labels[text].append(point.label)
    return [
        text if len(names) == len(points) else f"at {_listed(names)}: {text}"
        for text, names in labels.items()
    ]


def publish(results: Results, folder: Path) -> None:
    """Write all that sums a study up. results.json comes last, so it vouches for the rest."""
    rows = [dict(_cells(record)) for record in results.points]
    header = list(dict.fromkeys(name for row in rows for name in row))
    header.sort(key=lambda name: name in ("trajectory", "warnings"))
    write_table(folder / "results.csv", header, [list(map(row.get, header)) for row in rows])
    write_json(folder / FILE_NAME, results.data)


def read_results(path: PathLike) -> Record:
    """The contents of a results.json, or of the one in a folder."""
    return read_json(Path(path) / FILE_NAME if Path(path).is_dir() else Path(path), FORMAT)


def headed_parameters(record: Record) -> Record:
    """A state point's parameters by their headings in a table."""
    names = {"temperature": "temperature (K)"}
    return {names.get(key.lower(), key): value for key, value in record["parameters"].items()}


def _cells(record: Record) -> Iterator[tuple[str, Any]]:
    row = headed_parameters(record) | {key: record.get(key) for key in ("status", "step", "beads")}
    for name, value in (row | record.get("thermo", {}) | record["summary"]).items():
        if is_quantity(value):
            yield name, value["value"]
            yield f"{name} error", value["error"]
            if not value.get("reliable", True):
                yield f"{name} error is", "unreliable"
        else:
            yield name, json.dumps(value) if isinstance(value, list | dict) else value
    yield "trajectory", record.get("trajectory")
    yield "warnings", " ".join(record["warnings"])


def _listed(names: Sequence[str]) -> str:
    return names[0] + (f" and {len(names) - 1} more" if len(names) > 1 else "")
