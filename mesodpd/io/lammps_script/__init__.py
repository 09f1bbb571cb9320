"""The language of LAMMPS input scripts, the beads that they build and the files that they write."""
