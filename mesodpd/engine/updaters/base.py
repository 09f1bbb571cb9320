"""What a built-in updater is made of."""

from collections.abc import Mapping

from mesodpd.engine.parts import Updater
from mesodpd.engine.store import BeadStore
from mesodpd.model.arrays import Array


class CompiledUpdater(Updater):
    """An updater that works on the store's integers, after every `every`-th step."""

    def prepare(self, store: BeadStore, columns: Mapping[str, Array]) -> None:
        """Work out coefficients and `every`, or refuse the run. `self` is a fresh copy."""

    def act(self, store: BeadStore, now: Mapping[str, Array]) -> None:
        """Change the beads or the box, given this step's sample of each series of `Thermo`."""
        raise NotImplementedError
