"""The values of thermo keywords, from one of our samples."""

from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np

from mesodpd.io.lammps_script.formula import evaluate
from mesodpd.io.lammps_script.frames import ScriptFrame, time_at
from mesodpd.io.lammps_script.output import Output, Row
from mesodpd.io.lammps_script.units import UNITS
from mesodpd.model.arrays import Array, FloatArray
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.interactions import Model
from mesodpd.model.networks import bond_vectors

TENSOR = ("pxx", "pyy", "pzz", "pxy", "pxz", "pyz")
_ENERGIES = {
    "pe": "PotEng", "ke": "KinEng", "etotal": "TotEng", "enthalpy": "Enthalpy", "evdwl": "E_vdwl",
    "epair": "E_pair", "emol": "E_mol", "ebond": "E_bond", "eangle": "E_angle", "edihed": "E_dihed",
    "eimp": "E_impro", "ecoul": "E_coul", "elong": "E_long", "etail": "E_tail",
}  # fmt: skip
_COUNTS = ("step", "elapsed", "atoms", "bonds", "angles")
BOX = (*(form.format(axis) for form in ("l{}", "{}lo", "{}hi") for axis in "xyz"), "xy", "xz", "yz")
HEADINGS = (
    {name: name.title() for name in (*_COUNTS, "time", "dt", "temp", "press", "density")}
    | {name: name.title() for name in (*TENSOR, *BOX)}
    | {"vol": "Volume", "cpu": "CPU", "spcpu": "S/CPU"}
    | _ENERGIES
)
"""The keywords that we can give."""


def box_values(origin: FloatArray, edges: FloatArray) -> dict[str, float]:
    """`vol`, and the keywords of `BOX`."""
    lengths = edges.diagonal()
    values = np.concatenate([lengths, origin, origin + lengths, edges[[1, 2, 2], [0, 0, 1]]])
    return dict(zip(BOX, values.tolist(), strict=True)) | {"vol": float(lengths.prod())}


def heading_line(columns: tuple[str, ...]) -> str:
    """The line above a run's rows."""
    return " ".join(f"{HEADINGS.get(n, n):>{10 if n in _COUNTS else 14}}" for n in columns) + "\n"


class Reading:
    """One moment: the last of each of `series`, and the beads then, `seconds` into a run."""

    def __init__(
        self,
        output: Output,
        series: Mapping[str, Array],
        frame: Frame,
        model: Model,
        seconds: float,
    ) -> None:
        self._output, self._frame, self._model, self._seconds = output, frame, model, seconds
        self._sample = {name: rows[-1] for name, rows in series.items() if len(rows)}

    def line(self, row: Row, step: int) -> str:
        """A row of the log, at the script's `step`."""
        values = self._values | {"step": step, "elapsed": step - row.run[0], "dt": row.run[2]}
        values |= {"time": time_at(row.run, step), "cpu": self._seconds}
        values["spcpu"] = values["elapsed"] / self._seconds if self._seconds else 0

        @cache
        def lookup(name: str) -> float:
            if name in row.formulas:
                return evaluate(row.formulas[name], lookup)
            return values[name] / (values["atoms"] if row.per_atom and name in _ENERGIES else 1)

        def cell(name: str) -> str:
            try:
                return f"{lookup(name):10.0f}" if name in _COUNTS else f"{lookup(name):14.8g}"
            except (InputError, KeyError, RecursionError):
                return f"{'nan':>14}"

        return " ".join(map(cell, row.columns)) + "\n"

    @cached_property
    def _values(self) -> dict[str, float]:
        sample, scales, topology = self._sample, self._output.scales, self._frame.topology
        masses = self._model.masses[self._model.type_indices(topology.type_names)]
        shown, units = ScriptFrame(self._output, self._frame, masses), UNITS[scales.units]
        values = box_values(shown.origin, shown.edges) | dict.fromkeys(_ENERGIES, 0.0)
        values |= {"atoms": len(topology), "bonds": len(topology.bonds)}
        values |= {"angles": len(topology.angles)}
        values["density"] = (
            float(masses @ topology.counts) * scales.mass / values["vol"] * units.density
        )

        # LAMMPS counts any flow as heat.
        speeds, volume = np.asarray(self._frame.velocities, float), self._frame.box.volume
        twice_kinetic = masses[topology.types] @ (speeds**2).sum(axis=1)
        values["temp"] = twice_kinetic / max(3 * len(topology) - 3, 1) * scales.temperature
        back = np.argsort(self._output.axes)
        tensor = sample.get("full_pressure_tensor", sample["pressure_tensor"])[np.ix_(back, back)]
        parts = tensor[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]] * scales.pressure
        values |= dict(zip(TENSOR, parts.tolist(), strict=True)) | {"press": parts[:3].mean()}

        pe, ke, energies = sample["energy_density"] * volume, twice_kinetic / 2, self._bonded()
        bonded = sum(energies.values())
        energies |= {"pe": pe, "ke": ke, "etotal": pe + ke, "emol": bonded}
        energies |= dict.fromkeys(("epair", "evdwl"), pe - bonded)
        energies["enthalpy"] = pe + ke + np.trace(tensor) / 3 * volume
        return values | {name: energy * scales.energy for name, energy in energies.items()}

    def _bonded(self) -> dict[str, float]:
        frame, topology, model = self._frame, self._frame.topology, self._model
        if not len(topology.bonds) + len(topology.angles):
            return {}
        places = frame.unwrapped

        def links(members: Array) -> list[FloatArray]:
            steps = np.diff(places[members], axis=1).swapaxes(0, 1)
            return [frame.box.minimum_image(step) for step in steps]

        def total(laws: Sequence[Any], choices: Array, values: Array) -> float:
            return float(sum(law.energy(values[choices == n]).sum() for n, law in enumerate(laws)))

        lengths = np.linalg.norm(bond_vectors(frame.box, topology, places), axis=1)
        a, b = links(topology.angles)
        bends = np.arctan2(np.linalg.norm(np.cross(a, b), axis=1), -(a * b).sum(axis=1))
        paths, torsions, choices = model.dihedral_laws(topology)
        a, b, c = links(paths)
        sines = np.linalg.norm(b, axis=1) * (a * np.cross(b, c)).sum(axis=1)
        twists = np.arctan2(sines, (np.cross(a, b) * np.cross(b, c)).sum(axis=1))
        return {
            "ebond": total(*model.bond_laws(topology), lengths),
            "eangle": total(*model.angle_laws(topology), bends),
            "edihed": total(torsions, choices, twists),
        }
