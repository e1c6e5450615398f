"""Coulomb matrices from energy-orthonormal sets. The plugins are orthofit.pyscf.fit and orthofit.psi4.fit."""

import importlib
from types import ModuleType

from orthofit import _room  # noqa: F401  # ahead of the extension module
from orthofit._basis import Atom, Basis, Pseudopotential, Shell, SlaterShell, load_basis
from orthofit._core import InputError, ToleranceError
from orthofit._core import version as __version__
from orthofit._fit import CoulombFit, Refinement
from orthofit._iterative import IterativeFit
from orthofit._mean_field import EnergyParts, Functional, MeanField
from orthofit._response import Factors, LinearResponse, PairTensor
from orthofit._sets import Expansion, Set, SetValues, set_families

__all__ = [
    "Atom",
    "Basis",
    "CoulombFit",
    "EnergyParts",
    "Expansion",
    "Factors",
    "Functional",
    "InputError",
    "IterativeFit",
    "LinearResponse",
    "MeanField",
    "PairTensor",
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
    """Make the plugins work without their own import, and without needing their hosts until then."""
    if name in ("psi4", "pyscf"):
        return importlib.import_module(f"orthofit.{name}")
    raise AttributeError(f"module 'orthofit' has no attribute {name!r}")
