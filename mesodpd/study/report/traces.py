"""Temperature, pressure and energy against the step, as coordinates for small SVG charts.

They are drawn without matplotlib, whose import alone would take longer than a small study.
"""

from typing import NamedTuple

import numpy as np

from mesodpd.study.report.state_points import ReportedPoint

_NAMES = {"kT": "kT", "pressure": "pressure", "energy_density": "energy", "density": "density"}
# The first blocks of a random start would flatten all the rest, so they may leave the chart.
_START_LEFT_OUT = 0.05


class Trace(NamedTuple):
    """A curve in a box of 100 by 100, from `high` at the top to `low` at the bottom."""

    name: str
    unit: str
    points: str
    low: str
    high: str
    production: float
    """Where along the box production begins."""


def traces(point: ReportedPoint) -> list[Trace]:
    """One for each quantity that changes."""
    trace, last = point.record.get("trace"), point.record["step"]
    if trace is None or len(trace["step"]) < 2:
        return []
    x = 100 * np.array(trace["step"]) / last
    production = round(100 * trace["production_from"] / last, 1)
    in_view = x >= min(100 * _START_LEFT_OUT, production, x[-1])
    found = []
    for key, name in _NAMES.items():
        values = np.array(trace[key], dtype=float)
        low, high = values[in_view].min(), values[in_view].max()
        if high > low:
            y = np.clip(100 * (high - values) / (high - low), -1000, 1000)
            points = " ".join(f"{a:.1f},{b:.0f}" for a, b in zip(x, y, strict=True))
            digits = int(np.clip(np.log10(max(-low, high) / (high - low)) + 3, 3, 7))
            bottom, top = f"{low:.{digits}g}", f"{high:.{digits}g}"
            found.append(Trace(name, point.units.of(key), points, bottom, top, production))
    return found
