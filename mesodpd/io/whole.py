"""Frames for viewers and other programs that do not put molecules together themselves."""

from dataclasses import replace

import numpy as np

from mesodpd.io.frames import LooseFrame, tilted
from mesodpd.io.trajectory import Trajectory
from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.system import System


def with_whole_molecules(source: Trajectory) -> Trajectory:
    """Each molecule in one piece, with its centre inside the box. A network stays wrapped."""
    topology = source.topology
    has_molecules = len(np.unique(topology.molecules)) < len(topology)
    is_flagged = has_molecules and len(source) and source[0].images is not None
    if not len(topology.bonds) and not is_flagged:
        note = f"{source.path} has no bonds, so no molecule is made whole; see --topology."
        return replace(source, warnings=(*source.warnings, note))

    def read(index: int) -> Frame:
        frame = source.read(index)
        owners = np.unique(frame.topology.molecules, return_inverse=True)[1]
        sizes, by_bonds = np.bincount(owners), frame.topology.bond_images is not None
        system = System.from_frame(replace(frame, images=None) if by_bonds else frame)
        whole, endless = system.positions, system.topology.endless_beads
        centres = np.column_stack([np.bincount(owners, axis) / sizes for axis in whole.T])
        positions = whole + (_in_cell(frame, centres) - centres)[owners]
        positions[endless] = _in_cell(frame, whole[endless])
        return _loose(frame, positions)

    return replace(source, read=read)


def unwrapped(source: Trajectory) -> Trajectory:
    """Each bead's path, continued across the boundaries."""

    def read(index: int) -> Frame:
        frame = source.read(index)
        if frame.images is None:
            raise InputError(
                f"{source.path} has no image flags, so its paths cannot be unwrapped; "
                "its molecules can still be made whole."
            )
        return _loose(frame, frame.unwrapped)

    return replace(source, read=read)


def _in_cell(frame: Frame, points: FloatArray) -> FloatArray:
    """Inside the box as it is written, which leans under shear."""
    return tilted(replace(frame, positions=frame.box.wrap(points)[0], images=None)).positions


def _loose(frame: Frame, positions: FloatArray) -> LooseFrame:
    return LooseFrame(**vars(replace(frame, positions=positions, images=None)))
