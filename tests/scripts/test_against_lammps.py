"""The same script through both programs."""

import numpy as np
import pytest

from mesodpd.model.errors import InputError
from tests.support.lammps import run_lammps
from tests.support.scripts import BOX, read_dump, read_log, run_script

pytest.importorskip("lammps")

MOLECULE = """a bent chain
4 atoms
3 bonds
2 angles
1 dihedrals

Coords

1 0 0 0
2 0.6 0 0
3 0.9 0.5 0
4 1.0 0.8 0.6

Types

1 1
2 1
3 2
4 2

Bonds

1 1 1 2
2 2 2 3
3 1 3 4

Angles

1 1 1 2 3
2 2 2 3 4

Dihedrals

1 1 1 2 3 4
"""
MAKE_CHAINS = """
atom_style full
region box block -2 2 -2 2 0 4
create_box 3 box bond/types 2 angle/types 2 extra/bond/per/atom 2 extra/angle/per/atom 2 &
    dihedral/types 1 extra/dihedral/per/atom 1 extra/special/per/atom 6
mass * 1.5
molecule chain chain.mol
create_atoms 0 random 30 11 NULL mol chain 12
write_data chains.data
"""
CHAINS = """
atom_style full
comm_modify vel yes cutoff 1.9
read_data chains.data
"""
SPRINGS = "bond_style harmonic\nbond_coeff * 30 0.5\n"
# Without a temperature there is no noise, and so friction can be compared too.
COLD = """
pair_style dpd 0 1.0 1
pair_coeff * * 25 4.5
pair_coeff 2 2* 40 9
"""
WARM_START = "velocity all create 1.3 77\n"
STATES = {
    "random beads": BOX + "mass 2 2.5\n" + COLD + "velocity all create 2 5 dist gaussian rot yes\n",
    "lattices and regions": """
        comm_modify vel yes
        lattice fcc 3 origin 0.1 0 0.2
        region box block 0 4 -2 2 0 4
        create_box 3 box
        mass * 1
        region ball sphere 2 0 2 1.2
        region rod cylinder y 0.5 0.5 0.8 EDGE 1
        region both union 2 ball rod side out
        create_atoms 1 region both
        lattice hcp 4
        region half plane 0 0 2 0 0.3 1 units box
        region cap intersect 2 ball half
        create_atoms 2 region cap
        create_atoms 3 random 20 5 rod
        create_atoms 3 single 0.1 0.2 0.3
        group low id 1:40:3 50
        set group low type 2
        group some type >= 2
        group rest subtract all some
        displace_atoms some move 0.1 0.3 -0.2 units box
        velocity rest set 0.5 NULL -1
        velocity some ramp vx 0 2 z 0 3 sum yes
        velocity all zero linear
        region gone block INF 0.5 INF INF 2 INF
        delete_atoms region gone compress no
    """
    + COLD
    + "delete_atoms overlap 0.4 rest some compress no\n",
    "chains without special_bonds": CHAINS
    + "create_atoms 3 random 70 3 NULL\n"
    + SPRINGS
    + "angle_style hybrid harmonic cosine/squared\nangle_coeff 1 harmonic 3 120\n"
    + "angle_coeff 2 cosine/squared 5 150\n"
    + COLD
    + WARM_START,
    "copies with weights": CHAINS
    + "replicate 1 2 1\nspecial_bonds lj 0 0.5 1\nbond_style fene\nbond_coeff * 30 1.5 1 0.7\n"
    + "angle_style cosine\nangle_coeff * 2\n"
    + "dihedral_style fourier\ndihedral_coeff 1 2 1.5 1 40 0.5 3 0\n"
    + COLD
    + WARM_START,
    "a cutoff for each pair": BOX + COLD + "pair_coeff 1 2 30 3 1.3\n" + WARM_START,
    "the extended thermostat": BOX
    + "pair_style dpd/ext 0 1.1 1\npair_coeff * * 25 4.5 2 0.5 0.75\n"
    + WARM_START,
    "an overlay": BOX
    + "pair_style hybrid/overlay soft 1.2 morse 1.5 dpd/tstat 0 0 0.9 1\npair_modify shift yes\n"
    + "pair_coeff * * soft 10\npair_coeff 1 1 soft 14 1.0\npair_coeff 1 2 morse 1 1 0.8\n"
    + "pair_coeff * * dpd/tstat 3\n"
    + WARM_START,
    "forces on groups": BOX
    + COLD
    + "group a type 1\ngroup b id <= 50\nregion top block INF INF INF INF 2 INF\n"
    + "variable g equal 0.2*3\nfix 1 a addforce 1 0 v_g\nfix 2 b addforce 0 2 0 region top\n",
    "excluded types": BOX
    + COLD
    + "group a type 2\nneigh_modify delay 0 exclude group a a exclude type 2 1 check yes\n"
    + WARM_START,
    "dihedrals in a mirrored box": CHAINS
    + "change_box all triclinic\nfix 1 all deform 1 xy erate 0 remap v\n"
    + SPRINGS
    + "angle_style zero\nangle_coeff *\ndihedral_style fourier\ndihedral_coeff 1 1 2 1 70\n"
    + COLD,
    "walls across x": """
        boundary f p p
        comm_modify vel yes
        lattice sc 1
        region box block 0 5 0 4 0 4
        create_box 2 box
        mass * 1
        create_atoms 1 box
        displace_atoms all move 0.7 0 0
        region inner block 0.1 4.2 INF INF INF INF
        create_atoms 2 random 100 7 inner
        group a type 1
        fix 1 all wall/harmonic xlo EDGE 12 0 1.2
        fix 2 a wall/lj93 xhi 5 0.3 0.4 1.5
        fix_modify 1 energy yes
        fix_modify 2 energy yes
    """
    + COLD
    + WARM_START,
    "a tilted box": BOX.replace("block -2 2 -2 2 0 5", "prism -2 2 -2 2 0 5 0.7 0 0") + COLD,
    "real units": """
        units real
        comm_modify vel yes
        region box block 0 26 0 26 0 26
        create_box 2 box
        create_atoms 1 random 100 12345 NULL
        create_atoms 2 random 100 6789 box
        mass 1 54
        mass 2 72
        pair_style dpd 0 6.5 1
        pair_coeff * * 2.3 700
        pair_coeff 1 2 3.1 900
        velocity all create 300 77
    """,
}
REPORT = """
fix move all nve
thermo_style custom step atoms temp pe ke emol ebond eangle edihed vol density xlo yhi
thermo_modify format float %.12g
dump 1 all custom 1 state.dump id type mass x y z vx vy vz fx fy fz
dump_modify 1 format float %.12g
run 0
"""


def both(folder, script):
    (folder / "chain.mol").write_text(MOLECULE)
    if "chains.data" in script:
        (folder / "in.make").write_text(MAKE_CHAINS)
        run_lammps(folder, "in.make")
    results = run_script(folder, script)
    return results, read_log(folder / "out" / "log.lammps"), run_lammps(folder, "in.test")


@pytest.mark.parametrize("name", STATES)
def test_the_start_has_the_atoms_energy_and_forces_of_lammps(name, tmp_path):
    _, (ours,), (theirs,) = both(tmp_path, STATES[name] + REPORT)
    assert list(ours) == list(theirs)
    for heading, values in theirs.items():
        assert ours[heading] == pytest.approx(values, rel=1e-4, abs=1e-6), heading
    (ours,), (theirs,) = (read_dump(f / "state.dump") for f in (tmp_path / "out", tmp_path))
    for column, values in theirs.items():
        size = np.abs(values).max()
        assert ours[column] == pytest.approx(values, abs=2e-4 * size + 1e-9), column


def test_a_short_path_without_noise_is_that_of_lammps(tmp_path):
    """Frozen and tethered beads, a change of forces, and the steps at which output comes."""
    script = f"""{BOX}{COLD}
        group wall id <= 30
        group free subtract all wall
        group tied id 100:130
        velocity free create 1 7
        fix 1 free nve
        fix 2 tied spring/self 20 xz
        variable twice equal 2*ke+step
        thermo_style custom step time temp v_twice
        thermo 4
        timestep 0.002
        run 7
        reset_timestep 100
        dump 1 tied custom 5 path.dump id xu yu zu vx
        run 13
        timestep 0.001
        run 120 upto
    """
    _, ours, theirs = both(tmp_path, script)
    assert len(ours) == len(theirs) == 3
    for own, other in zip(ours, theirs, strict=True):
        for heading in other:
            assert own[heading] == pytest.approx(other[heading], rel=1e-3), heading
    ours, theirs = (read_dump(f / "path.dump") for f in (tmp_path / "out", tmp_path))
    assert [f["step"] for f in ours] == [f["step"] for f in theirs] == [100, 105, 110, 115, 120]
    for column in ("id", "xu", "yu", "zu", "vx"):
        assert ours[-1][column] == pytest.approx(theirs[-1][column], abs=2e-3), column


def test_fix_move_holds_atoms_as_in_lammps(tmp_path):
    fixes = "group a id < 40\ngroup b subtract all a\nfix 1 b nve\nfix 2 a move linear 0 0 0\n"
    both(tmp_path, BOX + COLD + fixes + "timestep 0.02\ndump 1 all custom 10 d id vx\nrun 10")
    ours, theirs = (read_dump(f / "d")[-1]["vx"] for f in (tmp_path / "out", tmp_path))
    assert ours == pytest.approx(theirs, abs=2e-3)


def test_the_box_is_stretched_as_in_lammps_and_only_while_the_fix_is_on(tmp_path):
    stretch = "fix 2 all deform 1 x volume y trate 0.2 z volume\nrun 40\n"
    logged = "fix 1 all nve\nthermo_style custom step lx ly xlo pe\nrun 5\n"
    _, ours, theirs = both(tmp_path, BOX + COLD + logged + stretch + "unfix 2\nrun 5\n" + stretch)
    for own, other in zip(ours, theirs, strict=True):
        for heading in other:
            assert own[heading] == pytest.approx(other[heading], rel=2e-3), heading


def test_a_limit_on_the_moves_acts_as_in_lammps(tmp_path):
    limited = "fix 1 all nve/limit 0.002\ntimestep 0.01\ndump 1 all custom 10 d id xu\nrun 10"
    both(tmp_path, BOX + COLD + limited)
    ours, theirs = ([f["xu"] for f in read_dump(at / "d")] for at in (tmp_path / "out", tmp_path))
    assert ours[1] - ours[0] == pytest.approx(theirs[1] - theirs[0], abs=1e-3)


def test_dihedrals_that_are_not_on_every_path_are_refused(tmp_path):
    (tmp_path / "with.mol").write_text(MOLECULE)
    (tmp_path / "chain.mol").write_text(MOLECULE.replace("1 dihedrals", "").split("Dihedrals")[0])
    more = "molecule other with.mol\ncreate_atoms 0 single 1 1 1 mol other 1\n"
    forces = SPRINGS + "dihedral_style harmonic\ndihedral_coeff 1 2 -1 2\n" + COLD
    with pytest.raises(InputError, match="does not follow from the bonds"):
        run_script(tmp_path, MAKE_CHAINS + more + forces + "run 0")


def test_lammps_reads_the_data_file_that_we_write(tmp_path):
    forces = STATES["copies with weights"].split("replicate 1 2 1\n")[1].replace(WARM_START, "")
    script = CHAINS + forces + WARM_START + "fix 1 all nve\nrun 20\nwrite_data end.data pair ij\n"
    _, (ours,), _ = both(tmp_path, script)
    styles = "".join(line + "\n" for line in forces.splitlines() if "_coeff" not in line)
    again = CHAINS.replace("read_data chains.data", styles + "read_data out/end.data")
    (tmp_path / "in.again").write_text(again + "run 0\n")
    (theirs,) = run_lammps(tmp_path, "in.again")
    for heading in ("Temp", "E_pair", "E_mol", "TotEng"):
        assert ours[heading][-1] == pytest.approx(theirs[heading][0], rel=1e-4), heading
