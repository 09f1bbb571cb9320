"""Pictures of a morphology that need neither a display nor a graphics card."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mesodpd.analysis.morphology.composition import composition_field
from mesodpd.analysis.morphology.contrast import contrasted_types
from mesodpd.analysis.morphology.partition import Partition
from mesodpd.analysis.morphology.rendering import View, render
from mesodpd.analysis.morphology.waves import Waves
from mesodpd.analysis.selection import Types
from mesodpd.io.atomic import PathLike, keeping_old_files, replacing
from mesodpd.io.source import FrameSource, as_frames
from mesodpd.model import limits, plotting
from mesodpd.model.errors import InputError, require_count, require_finite, require_positive
from mesodpd.model.frame import Frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PIXELS = 4_000
_MOST_IMAGES = 1_000


def plot_interfaces(
    source: FrameSource,
    types: Types | None = None,
    ax: "Axes | None" = None,
    *,
    azimuth: float = -58.0,
    elevation: float = 24.0,
    pixels: int = 560,
) -> "Axes":
    """A shaded view of the regions rich in `types`, in a frame or a trajectory's last.

    The angles are in degrees; `pixels` is the longer side of the image.
    """
    from matplotlib.colors import to_rgb

    angles = (require_finite("azimuth", azimuth), require_finite("elevation", elevation))
    limits.require_at_most("pixels", require_count("pixels", pixels, least=16), _MOST_PIXELS)
    frame = as_frames(source)[-1]
    names = contrasted_types(frame, types)
    waves = Waves.of(frame, names)
    partition = Partition.of(waves, waves.smoothing)
    view = render(
        partition.cell, partition.sieved_height, to_rgb(plotting.colour(0)), angles, pixels
    )
    ax = plotting.axes(ax)
    ax.imshow(view.image, origin="lower", extent=view.extent)
    _outline(ax, view, frame)
    ax.set_title(plotting.plain(f"rich in {' + '.join(names)}"))
    ax.set_axis_off()
    return ax


def slice_figure(source: FrameSource, types: Types | None = None) -> "Figure":
    """The composition on the three planes through the middle of the box."""
    field = composition_field(source, types)
    figure, panels = plotting.panels(1, 3, size=(12.5, 3.2))
    for ax, normal in zip(panels, "xyz", strict=True):
        field.plot(ax, normal)
    return figure


def animate(
    source: FrameSource,
    path: PathLike,
    types: Types | None = None,
    *,
    frames: int = 40,
    seconds: float = 6.0,
) -> Path:
    """Write a GIF of the interfaces in up to `frames` evenly spaced frames of a run."""
    target, trajectory = Path(path), as_frames(source)
    if target.suffix.lower() != ".gif":
        raise InputError(f"{target}: an animation is written to a name that ends in .gif.")
    limits.require_at_most("frames in an animation", require_count("frames", frames), _MOST_IMAGES)
    names = contrasted_types(trajectory[-1], types)
    indices = np.unique(np.linspace(len(trajectory) - 1, 0, frames).round().astype(int)).tolist()
    milliseconds = min(1000 * require_positive("seconds", seconds) / len(indices), 60_000)
    images = _images((trajectory[index] for index in indices), names)
    with keeping_old_files(), replacing(target) as temporary:
        first = next(images)
        first.save(temporary, save_all=True, append_images=images, duration=milliseconds, loop=0)
    return target


def _images(frames: Iterator[Frame], types: tuple[str, ...]) -> Iterator[Any]:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    figure, (ax,) = plotting.panels(size=(4, 4))
    canvas = FigureCanvasAgg(figure)
    for frame in frames:
        ax.clear()
        plot_interfaces(frame, types, ax, pixels=360)
        ax.set_title(f"{ax.get_title()}, t = {frame.time:g}")
        with plotting.rendering():
            canvas.draw()  # type: ignore[no-untyped-call]
        figure.set_layout_engine("none")  # or the box would shift as the title changes
        yield Image.fromarray(np.array(canvas.buffer_rgba())).convert("RGB")  # type: ignore[no-untyped-call]


def _outline(ax: "Axes", view: View, frame: Frame) -> None:
    """Draw the box's visible edges, and name the lowest or leftmost one along each axis."""
    centre = frame.box.lengths / 2 @ view.project
    for edge in view.edges:
        ax.plot(*edge.T, color="0.25", linewidth=0.7, clip_on=False)
    for axis, (name, length) in enumerate(zip("xyz", frame.box.lengths, strict=True)):
        along = length * view.project[axis]
        middles = [e.mean(axis=0) for e in view.edges if np.allclose(e[1] - e[0], along)]
        middle = min(middles, key=lambda point: point[int(axis < 2)])
        outward = 16 * (middle - centre) / (np.linalg.norm(middle - centre) + 1e-30)
        ax.annotate(
            f"{name} {length:.3g}",
            tuple(middle),
            tuple(outward),
            textcoords="offset points",
            rotation=90 * (axis == 2),
            ha="center",
            va="center",
            size="small",
            color="0.25",
        )
