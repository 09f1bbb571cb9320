"""What a sample of clusters holds, and its file."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from itertools import product
from pathlib import Path
from typing import Self

from mesodpd.param.cluster.component import Component, Pair
from mesodpd.param.cluster.density_of_states import DensityOfStates
from mesodpd.param.cluster.settings import ClusterSettings

KIND = "cluster sample"
FORMAT = 1  # also raised when sampling changes, so that no older sample is taken from a cache
_ARRAYS = ("energies", "weights", "squares", "coordinations")


@dataclass(frozen=True, eq=False, repr=False)
class SampleData:
    """Densities of states by (centre, neighbours), made to give χ to `error` at `temperature`."""

    components: Mapping[str, Component]
    densities: Mapping[Pair, DensityOfStates]
    settings: ClusterSettings
    temperature: float
    error: float | None
    seed: int

    def save(self, path: str | Path) -> None:
        """Write an HDF5 file that `load` reads. An older file is moved aside."""
        from mesodpd.io.archive import write_archive
        from mesodpd.io.atomic import keeping_old_files

        parts = self.components
        densities = {
            f"{parts[c].identity} {parts[d].identity}": g for (c, d), g in self.densities.items()
        }
        metadata = {
            "components": {name: asdict(part) for name, part in parts.items()},
            "counts": {key: [g.clusters, g.resampled] for key, g in densities.items()},
            "settings": asdict(self.settings),
            "sampling": {"temperature": self.temperature, "error": self.error, "seed": self.seed},
        }
        arrays = {
            f"{key} {name}": getattr(g, name) for key, g in densities.items() for name in _ARRAYS
        }
        with keeping_old_files():
            write_archive(path, KIND, FORMAT, metadata, arrays)

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """A sample that was saved."""
        from mesodpd.io.archive import read_archive

        metadata, arrays = read_archive(path, KIND, FORMAT)
        parts = {name: Component(**fields) for name, fields in metadata["components"].items()}
        found = {
            key: DensityOfStates(
                **{name: arrays[f"{key} {name}"] for name in _ARRAYS},
                clusters=clusters,
                resampled=resampled,
            )
            for key, (clusters, resampled) in metadata["counts"].items()
        }
        densities = {
            (c, d): found[f"{parts[c].identity} {parts[d].identity}"]
            for c, d in product(parts, repeat=2)
        }
        settings = ClusterSettings(**metadata["settings"])
        return cls(parts, densities, settings, **metadata["sampling"])
