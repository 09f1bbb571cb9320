"""Flory-Huggins χ(T) from molecular structure, by sampling molecules in contact.

Throughout: lengths in ångström, energies in kJ/mol, temperatures in kelvin, volumes in cm³/mol.
"""

from lazy_loader import attach_stub

__getattr__, __dir__, __all__ = attach_stub(__name__, __file__)
