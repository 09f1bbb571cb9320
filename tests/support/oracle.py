"""Forces, energy and virial in float64 over all pairs, short enough to check by eye."""

import numpy as np
from scipy.sparse.csgraph import shortest_path


def bonded_weights(topology, model):
    """(beads, beads) each pair's weight, by the shortest way along the bonds."""
    if not model.terms:
        return 1.0
    bonded = np.zeros((len(topology),) * 2)
    bonded[tuple(topology.bonds.T)] = 1
    apart = np.minimum(shortest_path(bonded, directed=False, unweighted=True), 4).astype(int)
    return np.array([1, *model.bonded_weights, 1])[apart]


def pair_terms(frame, model):
    """Forces (beads, 3), energy and virial tensor of pairs, with friction but no noise."""
    rows = model.type_indices(frame.topology.type_names)[frame.topology.types]
    a, b = np.ix_(rows, rows)
    arms = frame.box.minimum_image(frame.positions[:, None] - frame.positions)
    r = np.linalg.norm(arms, axis=2)
    units = arms / np.where(r > 0, r, 1)[..., None]
    np.fill_diagonal(r, np.inf)
    if model.table is None:
        cutoff = model.cutoff if model.cutoffs is None else model.cutoffs[a, b]
        overlap = np.maximum(1 - r / cutoff, 0)
        force = model.repulsion[a, b] * overlap
        energy = force * overlap * cutoff / 2
    else:
        force, energy = np.zeros_like(r), np.zeros_like(r)
        for i, j in np.ndindex(model.table.forces.shape[:2]):
            pairs, table = (a == i) & (b == j), model.table
            force[pairs] = np.interp(r[pairs], table.distances, table.forces[i, j], right=0)
            energy[pairs] = np.interp(r[pairs], table.distances, table.energies[i, j], right=0)
    weights = bonded_weights(frame.topology, model)
    force, energy = weights * force, weights * energy
    velocities = frame.velocities[:, None] - frame.velocities
    parting = np.einsum("ijk,ijk->ij", units, velocities)
    near = np.maximum(1 - r / model.thermostat_ranges[a, b], 0)
    drag = weights * model.friction[a, b] * (near > 0) * near**model.weight_exponent * parting
    across = model.transverse_friction[a, b] * (near > 0) * near**model.transverse_exponent
    sideways = np.einsum("ij,ijk->ik", across, velocities - parting[..., None] * units)
    virial = np.einsum("ij,ijk,ijl->kl", force, units, arms) / 2
    return np.einsum("ij,ijk->ik", force - drag, units) - sideways, energy.sum() / 2, virial


def bonded_energy(positions, topology, model):
    """The energy of all bonds and angles, from unwrapped positions."""
    total = 0.0
    laws, choices = model.bond_laws(topology)
    for (i, j), choice in zip(topology.bonds, choices, strict=True):
        total += laws[choice].energy(np.array([np.linalg.norm(positions[i] - positions[j])]))[0]
    laws, choices = model.angle_laws(topology)
    for (i, j, k), choice in zip(topology.angles, choices, strict=True):
        u, v = positions[i] - positions[j], positions[k] - positions[j]
        angle = np.arctan2(np.linalg.norm(np.cross(u, v)), u @ v)
        total += laws[choice].energy(angle) if choice >= 0 else 0
    return total


def bonded_forces(positions, topology, model, step=1e-6):
    """−dU/dr by central differences."""
    forces = np.zeros_like(positions)
    for index in np.ndindex(positions.shape):
        shift = np.zeros_like(positions)
        shift[index] = step
        energies = [bonded_energy(positions + s, topology, model) for s in (-shift, shift)]
        forces[index] = (energies[0] - energies[1]) / (2 * step)
    return forces
