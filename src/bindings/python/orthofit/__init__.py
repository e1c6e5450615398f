"""Coulomb matrices from energy-orthonormal sets. For PySCF, see orthofit.pyscf.fit."""

import importlib
from types import ModuleType

from orthofit import _room  # noqa: F401  # ahead of the extension module
from orthofit._basis import Atom, Basis, Pseudopotential, Shell, SlaterShell, load_basis
from orthofit._core import InputError, ToleranceError
from orthofit._core import version as __version__
from orthofit._fit import CoulombFit, Refinement
from orthofit._iterative import IterativeFit
from orthofit._mean_field import Functional, MeanField
from orthofit._sets import Expansion, Set, SetValues, set_families

__all__ = [
    "Atom",
    "Basis",
    "CoulombFit",
    "Expansion",
    "Functional",
    "InputError",
    "IterativeFit",
    "MeanField",
    "Pseudopotential",
    "Refinement",
    "Set",
    "SetValues",
    "Shell",
    "SlaterShell",
    "ToleranceError",
    "__version__",
    "load_basis",
    "set_families",
]


def __getattr__(name: str) -> ModuleType:
    """Make orthofit.pyscf work without its own import, and without needing PySCF until then."""
    if name == "pyscf":
        return importlib.import_module("orthofit.pyscf")
    raise AttributeError(f"module 'orthofit' has no attribute {name!r}")
