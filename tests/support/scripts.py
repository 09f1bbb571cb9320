"""LAMMPS scripts for tests, and readers of what they write."""

import numpy as np

from mesodpd.study.scripts.translation import translate
from mesodpd.study.workflows.run import run_study

BOX = """
units lj
atom_style atomic
comm_modify vel yes
region box block -2 2 -2 2 0 5
create_box 2 box
create_atoms 1 random 120 12345 NULL
create_atoms 2 random 120 6789 box
mass * 1.0
"""
FLUID = f"""{BOX}
pair_style dpd 1.0 1.0 34387
pair_coeff * * 25 4.5
pair_coeff 1 2 35 4.5
velocity all create 1.0 4928 dist gaussian
timestep 0.02
"""
MOVING = FLUID + "fix move all nve\n"


def written(folder, text, name="in.test"):
    (folder / name).write_text(text)
    return folder / name


def translated(folder, text, **variables):
    return translate(written(folder, text), variables)


def run_script(folder, text, output="out", **options):
    return run_study(written(folder, text), folder / output, ranks=1, progress=False, **options)


def read_dump(path):
    """Each frame's step, box bounds and columns by name, in the order of the ids."""
    frames = []
    for text in path.read_text().split("ITEM: TIMESTEP\n")[1:]:
        lines = text.splitlines()
        names, rows = lines[7].split()[2:], np.loadtxt(lines[8 : 8 + int(lines[2])], ndmin=2)
        columns = dict(zip(names, rows[np.argsort(rows[:, 0])].T, strict=True))
        frames.append({"step": int(lines[0]), "bounds": np.loadtxt(lines[4:7]), **columns})
    return frames


def read_log(path):
    """Each run's columns by heading, as the reader that comes with LAMMPS finds them."""
    from lammps.formats import LogFile

    return [{name: np.array(run[name]) for name in run} for run in LogFile(str(path)).runs]
