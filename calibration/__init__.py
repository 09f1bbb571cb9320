"""Scripts that rebuild the fitted laws of mesodpd from its own simulations."""
