"""Parts as a user would write them."""

import mesodpd as dpd


class Trap(dpd.Force):
    selection = dpd.Selection(types="A")

    def compute(self, beads):
        stretch = beads.positions - beads.box.lengths / 2
        return -2.0 * stretch, (stretch * stretch).sum(axis=1)


class Tether(dpd.Force):
    def bead_columns(self, frame):
        return {"start": frame.unwrapped}

    def compute(self, beads):
        return beads.columns["start"] - beads.unwrapped


class OnOneBead(dpd.Force):
    """Most ranks have no bead for it."""

    selection = dpd.Selection(ids=[3])

    def compute(self, beads):
        return [(5.0, 0.0, 0.0) for _ in beads.ids]


class StopDrift(dpd.Updater):
    every = 8

    def update(self, beads):
        momentum = beads.total(beads.masses[:, None] * beads.velocities)
        beads.velocities -= momentum / beads.total(beads.masses)


class Convert(dpd.Updater):
    """Turns five more beads into B each time."""

    every, converted = 20, 0

    def update(self, beads):
        self.converted += 5
        beads.types[beads.ids < self.converted] = beads.type_index("B")

    def get_state(self):
        return self.converted

    def set_state(self, state):
        self.converted = state


def with_python_parts():
    height = dpd.Callback(lambda simulation: simulation.positions[7], every=12, name="seventh")
    return {"forces": [Trap(), Tether()], "updaters": [StopDrift(), Convert()], "writers": [height]}
