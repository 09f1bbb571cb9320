"""Saving the figures that methods and analyses offer."""

import sys
from collections.abc import Sequence
from pathlib import Path

from mesodpd.io.atomic import replacing
from mesodpd.io.names import file_stem
from mesodpd.model import plotting
from mesodpd.study.core.analysis_result import Attachment, Plot
from mesodpd.study.core.records import Record


def save_figures(
    figures: Sequence[Plot | Attachment], folder: Path, base: Path | None = None
) -> list[Record]:
    """Write each into `folder`, and list them by their paths from `base`, by default the same."""
    saved = []
    for figure in figures:
        name = Path(f"{figure.name}.png" if isinstance(figure, Plot) else figure.name)
        path = folder / (file_stem(str(name).removesuffix(name.suffix)) + name.suffix)
        with replacing(path) as draft:
            if isinstance(figure, Plot):
                _draw(figure, draft)
            else:
                figure.write(draft)
        file = path.relative_to(base or folder).as_posix()
        saved.append({"file": file, "caption": figure.caption})
    return saved


def _draw(plot: Plot, path: Path) -> None:
    drawn = plot.draw()
    figure = getattr(drawn, "figure", drawn)
    try:
        plotting.save(figure, path)
    finally:
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.close(figure)
