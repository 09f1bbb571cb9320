"""DL_MESO's CONTROL file: the box, the temperature and the length of the run."""

from dataclasses import dataclass
from itertools import dropwhile
from pathlib import Path
from typing import Any

from mesodpd.io.dl_meso.records import is_word, record, without_remark
from mesodpd.io.lines import Lines, reading

# Directives are known by how they begin. These concern only DL_MESO's own running and printing.
_HOUSEKEEPING = (
    *("bound", "close", "densvar", "global", "job", "l_", "ndump", "openmp", "print", "stack"),
    "stats",
)
_POSITIVE = {
    "temp": "kT",
    "timestep": "dt",
    "press": "pressure",
    "cut": "cutoff",
    "rcut": "cutoff",
    "thermostat cut": "thermostat_cutoff",
    "rtcut": "thermostat_cutoff",
}
_WHOLE = {"steps": "steps", "equil": "equilibrate", "scale": "rescale_every", "seed": "seed"}


@dataclass(frozen=True)
class Control:
    """The directives that we can follow.

    `steps` includes `equilibrate`, as in the file; `copies` are those of `nfold`, along each axis.
    """

    kT: float
    dt: float
    title: str = ""
    size: tuple[float, ...] | None = None
    steps: int = 0
    equilibrate: int = 0
    rescale_every: int = 0
    frame_every: int = 0
    seed: int | None = None
    cutoff: float | None = None
    thermostat_cutoff: float | None = None
    pressure: float | None = None
    holds_pressure: bool = False
    uses_config: bool = True
    uses_indices: bool = True
    copies: tuple[int, ...] = (1, 1, 1)
    warnings: tuple[str, ...] = ()


def read_control(path: Path) -> Control:
    """Read the file. Of a repeated directive the last holds; one that we lack gives a warning."""
    with reading(path) as lines:
        found: dict[str, Any] = {"title": (lines.line() or "").strip()}
        warnings: list[str] = []
        while not (words := record(lines, "'finish'"))[0].lower().startswith("finish"):
            text = " ".join(words).lower()
            if text.startswith("ensemble"):
                found["holds_pressure"] = _holds_pressure(lines, text.split()[1:], warnings)
            elif settings := _settings(lines, text):
                found |= settings
            elif not text.startswith(_HOUSEKEEPING):
                warnings.append(lines.dropped(f"{text[:60]!r} is not supported, and is left out"))
        needed = {"kT": "temperature", "dt": "timestep"}
        needed |= {"pressure": "pressure"} if found.get("holds_pressure") else {}
        for name, directive in needed.items():
            if name not in found:
                raise lines.error(f"the directive '{directive}' is missing before 'finish'")
    return Control(**found, warnings=tuple(warnings))


def _settings(lines: Lines, text: str) -> dict[str, Any]:
    directive = text.split()[0]
    values = without_remark(list(dropwhile(is_word, text.split()[1:])))

    def counted(*counts: int) -> list[str]:
        if len(values) not in counts:
            wanted = " or ".join(map(str, counts))
            raise lines.error(f"{directive[:40]} takes {wanted} numbers, not {len(values)}")
        return values

    def positive(word: str) -> float:
        if (value := lines.real(word, directive)) <= 0:
            raise lines.error(f"{directive[:40]} must be positive")
        return value

    for start, name in _POSITIVE.items():
        if text.startswith(start):
            return {name: positive(*counted(1))}
    for start, name in _WHOLE.items():
        if text.startswith(start):
            return {name: lines.integer(counted(1)[0], directive)}
    if text.startswith("vol"):
        size = [positive(word) for word in counted(1, 3)]
        # Rounding makes the cube root of 4096 exactly 16.
        return {
            "size": tuple(size if len(size) == 3 else [float(f"{size[0] ** (1 / 3):.14g}")] * 3)
        }
    if text.startswith("traj"):
        numbers = [lines.integer(word, directive) for word in counted(1, 2, 3)]
        return {"frame_every": numbers[min(1, len(numbers) - 1)]}
    if text.startswith("no conf"):
        return {"uses_config": False}
    if text.startswith("no ind"):
        return {"uses_indices": False}
    if text.startswith("nfold"):
        return {"copies": tuple(lines.integer(word, directive, 1, 10**4) for word in counted(3))}
    return {}


def _holds_pressure(lines: Lines, words: list[str], warnings: list[str]) -> bool:
    ensemble, integrator = [*words, "", ""][:2]
    if ensemble not in ("nvt", "npt"):
        raise lines.error(f"the ensemble {ensemble[:40]!r} is not supported; nvt and npt are")
    if integrator != "mdvv":
        remark = (
            f"the integrator {integrator[:40]!r} is replaced by velocity Verlet with the DPD "
            "thermostat, and the last number of each interaction is taken as its friction"
        )
        warnings.append(lines.note(remark))
    if ensemble == "npt":
        warnings.append(lines.note("the barostat is replaced by stochastic cell rescaling"))
    return ensemble == "npt"
