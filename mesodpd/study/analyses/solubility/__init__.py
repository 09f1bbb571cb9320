"""`solubility`: how much of a solid the simulated liquid dissolves."""
