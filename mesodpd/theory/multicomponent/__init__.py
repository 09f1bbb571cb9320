"""Mixtures of three or more components: their phases, and the triangle of three."""
