"""What is refused before a run starts. Nothing here needs numba."""

from mesodpd.engine.parallel.grid import Grid
from mesodpd.model.box import Box
from mesodpd.model.dynamics import Dynamics, Swaps, Walls
from mesodpd.model.errors import InputError
from mesodpd.model.interactions import THERMOSTAT_TERMS, Model
from mesodpd.model.limits import require_at_most
from mesodpd.model.molecule import Molecule
from mesodpd.model.pairs import require_known_types
from mesodpd.model.reactions import Bonding, Retyping
from mesodpd.model.topology import Topology

_USUAL_DENSITY = 3.0
# The pair search numbers beads and ghosts in 29 bits.
_MOST_BEADS_IN_DOMAIN = 200_000_000
_MOST_LAYERS = 100_000
_FURTHEST_BONDING = 3
# All velocities share one unit, and this leaves the heaviest beads a thermal speed of 13 units.
_WIDEST_MASS_RATIO = 1e11


def check_run(
    box: Box,
    model: Model,
    dynamics: Dynamics,
    domains: int = 1,
    beads: int | None = None,
    reach: float | None = None,
) -> None:
    """Raise `InputError` if this run cannot be done on so many ranks times threads.

    The `reach` of its forces is by default the model's.
    """
    reach = reach or model.reach
    _check_combination(box, dynamics)
    _check_names(model, dynamics)
    _check_masses(model, dynamics)
    _check_reactions(box, model, dynamics)
    if dynamics.swaps:
        model.require_terms("Identity swaps", *THERMOSTAT_TERMS)
        _check_swaps(model, dynamics.swaps)
    if dynamics.walls and dynamics.walls.potentials:
        _check_wall_potentials(box, model, dynamics.walls)
    elif box.walls or dynamics.walls:
        model.require_terms("Walls", "dihedrals")
    require_at_most("beads for each rank and thread", (beads or 0) / domains, _MOST_BEADS_IN_DOMAIN)
    if dynamics.profile_interval:
        layers = box.lengths[2] / dynamics.profile_width
        require_at_most("layers of this profile_width", layers, _MOST_LAYERS)
    problem = why_too_small(box, model, dynamics, reach)
    if problem:
        raise InputError(problem + " Make the box larger.")
    grid, whole_x = _grid(box, model, beads, reach), is_sheared(box, dynamics)
    if grid.best_split(domains, whole_x) is None:
        most = _most_domains(grid, whole_x, domains)
        raise InputError(
            f"{domains} ranks or threads are too many for the {box}, which cannot be cut into "
            f"that many domains for a cutoff of {reach:g}. Use {most}, or a larger box."
        )


def most_domains(
    box: Box, model: Model, dynamics: Dynamics, beads: int | None = None, limit: int | None = None
) -> int:
    """The most domains, up to `limit`, that the box can be cut into."""
    if why_too_small(box, model, dynamics):
        return 1
    return _most_domains(_grid(box, model, beads, model.reach), is_sheared(box, dynamics), limit)


def _most_domains(grid: Grid, whole_x: bool, limit: int | None) -> int:
    most = grid.cells[1] * grid.cells[2] if whole_x else grid.most_domains
    if limit is None or limit >= most:
        return most
    return next(count for count in range(limit, 0, -1) if grid.best_split(count, whole_x))


def is_sheared(box: Box, dynamics: Dynamics) -> bool:
    """Whether the image above is, or will be, out of line with the box."""
    return dynamics.shear_rate != 0 or box.shear_offset != 0


def why_too_small(
    box: Box, model: Model, dynamics: Dynamics, reach: float | None = None
) -> str | None:
    """A sentence on the axis that is too short for the cutoff, if there is one."""
    reach = reach or model.reach
    is_closed = box.walls or dynamics.walls is not None or is_sheared(box, dynamics)
    for axis, length, least in zip("xyz", box.lengths, (2, 2, 2 + is_closed), strict=True):
        if length < least * reach * (1 - 1e-10):
            rule = "two cutoffs" if least == 2 else "three cutoffs, as walls and shear need"
            needed = least * reach
            return f"The box's size along {axis} is {length:g}, under {rule} ({needed:g})."
    return None


def _grid(box: Box, model: Model, beads: int | None, reach: float) -> Grid:
    usual = round(box.volume * (model.density or _USUAL_DENSITY))
    return Grid.fit(box.lengths, reach, beads or usual)


def _check_combination(box: Box, dynamics: Dynamics) -> None:
    walls = box.walls or dynamics.walls is not None
    refusals = {
        "Lees-Edwards shear (shear_rate) slides the periodic images along z, and walls close z. "
        "Leave one out; a body force drives flow between walls.": (
            walls and is_sheared(box, dynamics)
        ),
        "A barostat (pressure) cannot be combined with walls, whose distance and area are fixed. "
        "Leave one out, and set the density.": walls and dynamics.barostat,
        "Velocity rescaling (rescale_every) would scale the flow of a shear_rate or body force "
        "too. Leave it out, and let friction hold the temperature.": (
            dynamics.rescale_every and dynamics.has_flow
        ),
        "Identity swaps sample a bulk equilibrium, so they cannot be combined with walls, a "
        "shear_rate or body forces.": (
            dynamics.swaps and (walls or dynamics.has_flow or box.shear_offset)
        ),
        "Frozen beads cannot be combined with shear, a barostat or swaps, which would move them.": (
            any(hold.k is None for hold in dynamics.holds)
            and (is_sheared(box, dynamics) or dynamics.barostat or dynamics.swaps)
        ),
        "A push-off (largest_move) slows beads down, so it cannot be combined with a shear_rate, a "
        "barostat or swaps. Start those afterwards.": (
            dynamics.largest_move and (dynamics.shear_rate or dynamics.barostat or dynamics.swaps)
        ),
        "Stretching cannot be combined with walls, shear or swaps.": (
            dynamics.stretch and (walls or is_sheared(box, dynamics) or dynamics.swaps)
        ),
        "Beside stretching, a barostat moves the other two axes: together with the coupling "
        '"isotropic", or apart with "anisotropic".': (
            dynamics.stretch
            and dynamics.barostat
            and dynamics.barostat.coupling not in ("isotropic", "anisotropic")
        ),
        "Restraints cannot be combined with shear.": dynamics.holds and is_sheared(box, dynamics),
        "Identity swaps need a kT above zero.": dynamics.swaps and dynamics.kT == 0,
    }
    for message, applies in refusals.items():
        if applies:
            raise InputError(message)


def _check_names(model: Model, dynamics: Dynamics) -> None:
    if dynamics.walls:
        names = [*dynamics.walls.affinity, *(dynamics.walls.upper_affinity or {})]
        require_known_types("A wall's affinity", names, model.types)
    for hold in dynamics.holds:
        require_known_types("A selection", hold.selection.types or (), model.types)
    for name, group in dynamics.forces_on.items():
        require_known_types(f"forces_on.{name}", group.types or (), model.types)
    for push in dynamics.body_forces:
        require_known_types("A body force", push.types or (), model.types)


def _check_wall_potentials(box: Box, model: Model, walls: Walls) -> None:
    for potential in walls.potentials:
        require_known_types("A wall's strength", potential.named_types, model.types)
        if potential.cutoff > box.lengths[2]:
            raise InputError(
                f"A wall's cutoff of {potential.cutoff:g} is longer than the box is high."
            )


def _check_reactions(box: Box, model: Model, dynamics: Dynamics) -> None:
    for rule in dynamics.reactions:
        what = type(rule).__name__
        require_known_types(what, rule.named_types, model.types)
        if dynamics.swaps:
            raise InputError(f"{what} cannot be combined with swaps, which sample an equilibrium.")
        changes = (
            [(name, rule.becomes) for name in rule.types] if isinstance(rule, Retyping) else []
        )
        if isinstance(rule, Bonding):
            changes = [(name, last) for name, _, last in rule.sides]
            if is_sheared(box, dynamics):
                raise InputError("Bonding cannot be combined with a sheared box.")
            if {"bonded_weights", "transverse_friction"} <= model.terms:
                raise InputError("transverse_friction cannot be combined with bonded_weights.")
            if rule.distance > min(_FURTHEST_BONDING * model.reach, box.lengths.min() / 2):
                raise InputError(
                    f"Bonding's distance of {rule.distance:g} is over the limit of "
                    f"{_FURTHEST_BONDING} cutoffs, or over half the box."
                )
        for old, new in changes:
            if len(set(model.masses[model.type_indices((old, new))])) > 1:
                raise InputError(
                    f"{what} turns {old} into {new}, which would change its momentum. Give the two "
                    "one mass."
                )


def _check_masses(model: Model, dynamics: Dynamics) -> None:
    widest = _WIDEST_MASS_RATIO * min(max(dynamics.kT or 1.0, 1e-8), 1.0)
    if model.masses.max() > widest * model.masses.min():
        raise InputError(
            f"The mass of {model.types[model.masses.argmax()]} is more than the limit of "
            f"{widest:g} times the lightest, so its velocities would be lost in rounding. Use a "
            "smaller mass, or freeze such beads: see run.frozen."
        )


def _check_swaps(model: Model, swaps: Swaps) -> None:
    first, second = map(Molecule.parse, swaps.molecules)
    pair = " and ".join(map(repr, swaps.molecules))
    if len(first) != len(second) or first.bonds != second.bonds:
        raise InputError(f"Swaps need molecules of equal shape, and {pair} differ.")
    if first == second:
        raise InputError(f"Swaps need two different molecules, and {pair} are the same.")

    def mechanics(molecule: Molecule) -> list[object]:
        types = model.type_indices(molecule.beads)
        alone = Topology(model.types, types, None, molecule.bonds, molecule.angles)
        (bonds, by_bond), (angles, by_angle) = model.bond_laws(alone), model.angle_laws(alone)
        laws = [bonds[k] for k in by_bond] + [angles[k] if k >= 0 else None for k in by_angle]
        return [*model.masses[types], *laws]

    if mechanics(first) != mechanics(second):
        raise InputError(f"Swaps need equal masses, bonds and angles, and those of {pair} differ.")
