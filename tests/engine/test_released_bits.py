"""The trajectories of the first release, commit eec7851, which every later one repeats.

Each digest is the start of what that commit's `run_to_digest(name)` gave. One may change only to
correct a wrong result.
"""

from types import SimpleNamespace

import pytest

from tests.support.cases import digest, start

RELEASED = {
    "fluid": "4217f0ed08f9d82fd3a10913dd6be0e5",
    "two cutoffs wide": "0f6adcea63bd8ddd7fe676c4db379112",
    "chains": "375f8e6001cb5e086d4e6e746d1bc3a9",
    "long box of chains": "19d9317759cdb361859098b32fed02aa",
    "long table": "30f4ee069ce4746c4c8335ac3498fa9f",
    "barostat": "51925035265795ed73c155b77c9a6769",
    "walls": "ee854166e7423e21e8e7201f74c2db50",
    "shear": "b6667e28289d71bd87f99ca10b610bab",
    "poiseuille": "60e90c636743da58284c9b80b025e39a",
    "swaps": "96ff7f44933caab7500427adcbe6ddbc",
}
# A later release may sample more than these.
RELEASED_SERIES = {
    *("step", "time", "box", "density", "fractions", "kT", "energy_density", "total_energy"),
    *("pressure", "pressure_tensor", "full_pressure_tensor", "swap_acceptance"),
    *(f"profile_{name}" for name in ("step", "box", "density", "mass", "momentum", "pressure")),
}


@pytest.mark.parametrize("name", RELEASED)
def test_a_run_gives_the_bits_of_the_release(name):
    simulation = start(name)
    series = simulation.run(60).series
    released = SimpleNamespace(series={key: series[key] for key in RELEASED_SERIES & set(series)})
    assert digest(simulation, released)[:32] == RELEASED[name]
