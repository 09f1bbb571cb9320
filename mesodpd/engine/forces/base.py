"""What a built-in force is made of."""

from collections.abc import Mapping, Sequence

from mesodpd.engine.kernels.tally import Tally
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.parts import Force
from mesodpd.engine.state import Run
from mesodpd.engine.store import BeadStore
from mesodpd.model.arrays import Array


class CompiledForce(Force):
    """A force that works on the domains' integers. Most need only `bound`, `prepare` and `add`.

    The step calls the methods from `add_on_rank` to `finish` in this order, and skips those that
    are not overridden. Those that take a domain run in that domain's thread.
    """

    is_idle = False
    """Set by `prepare` if there is nothing for it to do."""
    finish_order = 0
    """Forces `finish` at 0. What measures their sum follows at 1, and what overrules it at 2."""

    def bound(self, run: Run) -> float:
        """The sum of its forces on one bead that the integers must hold."""
        return 0.0

    def prepare(self, store: BeadStore, columns: Mapping[str, Array]) -> None:
        """Work out coefficients in the run's units, or refuse the run. `self` is a fresh copy."""

    def mark(self, snapshot: Array) -> None:
        """Write into beads that are about to be dealt."""

    def add_on_rank(self, tallies: Sequence[Tally]) -> None:
        """Once all domains have sorted their beads and ghosts. It may talk to other ranks."""

    def begin(self, domain: Domain) -> None:
        """Before any force is added in the domain's thread."""

    def add(self, domain: Domain, tally: Tally) -> None:
        """Add forces to beads and ghosts, and their energy and virial to the tally."""

    def collect(self, domain: Domain) -> None:
        """Once all threads have added theirs, and before ghosts' forces go to their owners."""

    def finish(self, domain: Domain, visitors: tuple[int, int], tally: Tally) -> None:
        """Once those have come, with other domains' bonded beads in the range `visitors`."""

    def measured(self, domain: Domain) -> dict[str, Array]:
        """A domain's share of forces that become series, as integers, after a sampled step."""
        return {}
