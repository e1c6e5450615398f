"""Coulomb matrices from energy-orthonormal sets. For PySCF, see orthofit.pyscf.fit."""

import importlib
from types import ModuleType

from orthofit._basis import Atom, Basis, Pseudopotential, Shell, load_basis
from orthofit._core import InputError, ToleranceError
from orthofit._core import version as __version__
from orthofit._fit import CoulombFit

__all__ = [
    "Atom",
    "Basis",
    "CoulombFit",
    "InputError",
    "Pseudopotential",
    "Shell",
    "ToleranceError",
    "__version__",
    "load_basis",
]


def __getattr__(name: str) -> ModuleType:
    """Make orthofit.pyscf work without its own import, and without needing PySCF until then."""
    if name == "pyscf":
        return importlib.import_module("orthofit.pyscf")
    raise AttributeError(f"module 'orthofit' has no attribute {name!r}")
