"""DPD's coexisting liquids against the binodals and tie lines of UNIFAC."""

import numpy as np
import pytest

from mesodpd import run_study
from mesodpd.param import unifac_chi

PAIRS = {
    "hexane-methanol": ("hexane", "methanol", 290, None),
    "butanol-water": ("1-butanol", "water", 298.15, None),
    "heptane-acetonitrile": ("heptane", "acetonitrile", 320, None),
    "polystyrene-ethanol": ("PS", "ethanol", 298.15, 5),
}


def simulated(folder, kelvin, substances, basis):
    """The fractions of each substance in each phase, and their errors."""
    study = {
        "temperature": f"{kelvin} K",
        "interactions": {"method": "unifac", "substances": substances},
        "run": {"seed": 1, "precision": 0.008},
        "analysis": {"coexistence": "slab"},
    }
    (point,) = run_study(study, folder, ranks=1, threads=1, progress=False).points
    phases = [
        [phase[f"{basis}_fractions"][name] for name in substances] for phase in point["phases"]
    ]
    phases.sort(key=lambda phase: phase[0]["value"])
    return (np.array([[x[part] for x in phase] for phase in phases]) for part in ("value", "error"))


@pytest.mark.parametrize("name", PAIRS)
def test_the_simulated_gap_is_unifacs_binodal(name, kept_runs):
    first, second, kelvin, units = PAIRS[name]
    theory = unifac_chi(first, second, kelvin, repeat_units=[units, None])
    substances = {"A": {"name": first} | ({"repeat_units": units} if units else {}), "B": second}
    found, errors = simulated(kept_runs / name, kelvin, substances, theory.basis)
    gap = theory.binodal(theory.basis)
    print(name, gap, found[:, 0].round(4), errors[:, 0].round(4))
    assert found[:, 0] == pytest.approx([gap.lean, gap.rich], abs=0.03)


def test_three_substances_have_unifacs_tie_line(kept_runs):
    from mesodpd.param.unifac import Unifac
    from mesodpd.param.unifac.equal_beads import solution_at

    shares = {"water": 0.4, "acetone": 0.2, "toluene": 0.4}
    substances = {name: {"name": name, "fraction": share} for name, share in shares.items()}
    found, errors = simulated(kept_runs / "three", 298.15, substances, "volume")
    # Acetone gathers at the interfaces, so the two liquids hold less of it than the box does.
    solution = solution_at(Unifac.of(list(shares)), list(shares), 298.15)
    theory = solution.phases(found.mean(axis=0)).fractions
    print(theory.round(4), found.round(4), errors.round(4))
    assert found == pytest.approx(theory, abs=0.03)
