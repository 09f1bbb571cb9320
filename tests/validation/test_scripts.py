"""Scripts with noise through both programs: the means in their logs must agree within errors."""

import numpy as np
import pytest

from mesodpd.model.estimate import Estimate
from tests.scripts.test_against_lammps import CHAINS, both
from tests.support.scripts import BOX

PAIRS = "pair_style dpd 1.0 1.0 5\npair_coeff * * 25 4.5\npair_coeff 1 2 28 4.5\n"
WALL = """
region low block INF INF INF INF 0 1
group wall region low
group free subtract all wall
velocity free create 1 3
"""
SCRIPTS = {
    "chains, excluded and pushed off": CHAINS
    + "create_atoms 3 random 72 3 NULL\nbond_style harmonic\nbond_coeff * 30 0.5\n"
    + "angle_style harmonic\nangle_coeff * 2 150\n"
    + PAIRS
    + "minimize 0 0 100 1000\nvelocity all create 1 4\nfix 1 all nve\n",
    "a frozen wall": BOX + PAIRS + WALL + "fix 1 free nve\n",
    "walls across y": "boundary p f p\n"
    + BOX
    + PAIRS
    + "velocity all create 1 3\nfix 1 all nve\nfix 2 all wall/reflect ylo EDGE yhi EDGE\n"
    + "fix 3 all wall/harmonic ylo EDGE 15 0 1 yhi EDGE 20 0 1\n"
    + "fix_modify 3 energy yes virial yes\n",
    "a barostat": BOX + PAIRS + "velocity all create 1 3\nfix 1 all npt temp 1 1 1 iso 20 20 2\n",
    "real units": """
        units real
        comm_modify vel yes
        region box block 0 27 0 27 0 27
        create_box 1 box
        create_atoms 1 random 220 1 NULL
        mass 1 54
        pair_style dpd 300 6.46 1
        pair_coeff * * 2.3 2000
        velocity all create 300 77
        fix 1 all nve
        variable dt equal 30
    """,
}
MEASURE = """
if "!$(is_defined(variable,dt))" then "variable dt equal 0.01"
timestep ${dt}
thermo_style custom step temp pe press density
thermo_modify norm no
run 2000
thermo 20
run 20000
"""


@pytest.mark.parametrize("name", SCRIPTS)
def test_the_means_are_those_of_lammps(name, tmp_path):
    results, ours, theirs = both(tmp_path, SCRIPTS[name] + MEASURE)
    for heading in ("Temp", "PotEng", "Press", "Density"):
        own, other = (Estimate.from_series(log[-1][heading]) for log in (ours, theirs))
        print(f"{name}: {heading} {own} against {other}")
        error = np.hypot(own.error, other.error)
        assert own.value == pytest.approx(other.value, abs=3.5 * error + 1e-6), heading
    if name == "real units":
        reported = results.points[0]["script_units"]["pressure"]["value"]
        assert reported == pytest.approx(ours[-1]["Press"].mean(), rel=0.002)
