"""How a run goes wrong, and what its user is told."""

from mesodpd.engine.kernels.integrate import TOO_FAST, TOO_STRONG
from mesodpd.engine.parallel.group import Group
from mesodpd.engine.state import Run
from mesodpd.model.errors import SimulationError

BOND_OUT_OF_REACH = 3
_EARLY = 20  # steps

_CAUSES = {
    TOO_STRONG: "the force on a bead left the range that the model's forces should need",
    TOO_FAST: "a bead moved about a cutoff in one step, or far faster than its temperature allows",
    BOND_OUT_OF_REACH: "a bond or angle stretched too far for its beads' domains to reach",
}


class Faults:
    """The first fault on this rank, kept until the ranks next compare notes."""

    def __init__(self) -> None:
        self._first: tuple[int, int] | None = None

    def note(self, step: int, fault: int) -> None:
        self._first = min(self._first or (step, fault), (step, fault))

    def raise_any(self, run: Run, group: Group) -> None:
        """Raise the earliest fault of any rank on all of them."""
        if group.any(self._first is not None):
            raise _blow_up(run, *min(fault for fault in group.gather(self._first) if fault))


def _blow_up(run: Run, step: int, fault: int) -> SimulationError:
    """The error for a fault at a step."""
    model, dynamics = run.model, run.dynamics
    remedies = [f"The time step dt = {dynamics.dt:g} is probably too large for these forces."]
    bonds = (model.bond, *model.bonds.values())
    if fault == TOO_STRONG and any(law and law.max_extension for law in bonds):
        remedies.append("Or a FENE bond has passed its max_extension.")
    if fault == TOO_STRONG and step < 2:
        remedies.append("Or the start has overstretched bonds, or thousands of beads in one spot.")
    if fault != BOND_OUT_OF_REACH and step < _EARLY and not dynamics.largest_move:
        remedies.append("If beads overlap at the start, begin with run.push_off or largest_move.")
    if fault == TOO_FAST and run.flow_axes:
        remedies.append("Or the flow is driven too hard, or by forces that nothing balances.")
    if fault == BOND_OUT_OF_REACH:
        remedies.append("If such bonds are meant, use one rank and one thread.")
    return SimulationError(
        f"The run blew up at step {step}: {_CAUSES[fault]}. {' '.join(remedies)}"
    )
