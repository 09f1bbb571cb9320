"""Inserting a molecule in the place of another: the cost of changing its beads' type."""

from collections.abc import Sequence

import numpy as np

from mesodpd.analysis.cell_list import CellList, cell_list, cells_around, column
from mesodpd.analysis.chi.measured import require_bulk
from mesodpd.analysis.chi.weights import Weights, energy_table
from mesodpd.model.arrays import Array, FloatArray, IntArray
from mesodpd.model.compiled import compiled
from mesodpd.model.frame import Frame
from mesodpd.model.interactions import Model


def substitution_weights(
    frames: Sequence[Frame], model: Model, kT: float, host: str, solute: str
) -> Weights:
    """⟨exp(−ΔU/kT)⟩ of turning each host molecule, alone, into one of the solute's type."""
    old, new = model.type_indices([host, solute])
    table = energy_table(model) / kT
    rows = []
    for frame in frames:
        require_bulk(frame, "Insertion")
        if len(costs := _costs(frame, model, table, old, new)):
            rows.append(Weights.of_frame(costs))
    return Weights.from_frames(np.array(rows))


def pair_energy(frame: Frame, model: Model) -> float:
    """The energy of all pairs, without that of bonds and angles."""
    types, table = _types(frame, model), energy_table(model)
    sums = (_sums(frame, types == k, types, table[k], table[k], model) for k in np.unique(types))
    return sum(float(part.sum()) for part in sums) / 2


def _costs(frame: Frame, model: Model, table: FloatArray, old: int, new: int) -> FloatArray:
    """ΔU of each host molecule. Pairs within it stay like pairs, and are met from both ends."""
    types = _types(frame, model)
    within = np.tile((table[new, new] - table[old, old]) / 2, (len(table), 1))
    costs = _sums(frame, types == old, types, table[new] - table[old], within, model)
    owners = np.unique(frame.topology.molecules[types == old], return_inverse=True)[1]
    return np.asarray(np.bincount(owners, costs))


def _types(frame: Frame, model: Model) -> IntArray:
    return model.type_indices(frame.topology.type_names)[frame.topology.types]


def _sums(
    frame: Frame,
    chosen: Array,
    types: IntArray,
    apart: FloatArray,
    within: FloatArray,
    model: Model,
) -> FloatArray:
    """Tables by partner type and distance, summed over each chosen bead's partners: `within` for
    those of its own molecule, and `apart` for the rest."""
    cells = cell_list(frame.box, frame.positions, model.cutoff, 1)
    labels = np.column_stack([types, frame.topology.molecules])[cells.sources]
    tables = np.stack([apart, within])
    return _sum_over_partners(cells, cells.slots[chosen], labels, tables, model.cutoff / cells.edge)


@compiled
def _sum_over_partners(
    cells: CellList, beads: IntArray, labels: IntArray, tables: FloatArray, reach: float
) -> FloatArray:
    sums, at, last = np.zeros(len(beads)), cells.points, tables.shape[2] - 1
    for row, bead in enumerate(beads):
        x, y, z = at[bead, 0], at[bead, 1], at[bead, 2]
        for i in cells_around(cells, 0, x, reach):
            for j in cells_around(cells, 1, y, reach):
                for k in column(cells, i, j, x, y, z, reach, False):
                    square = (at[k, 0] - x) ** 2 + (at[k, 1] - y) ** 2 + (at[k, 2] - z) ** 2
                    if square < reach**2 and k != bead:
                        place = np.sqrt(square) / reach * last
                        below = min(int(place), last - 1)
                        table = tables[int(labels[k, 1] == labels[bead, 1]), labels[k, 0]]
                        sums[row] += table[below] + (place - below) * (
                            table[below + 1] - table[below]
                        )
    return sums
