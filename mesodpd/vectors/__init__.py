"""The vector primitives that compiled kernels are written in."""
