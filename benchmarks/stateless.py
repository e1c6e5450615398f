"""What the stateless CoulombFit makes of the density that the command has converged."""

import re
from pathlib import Path

import numpy as np
from pyscf.data.elements import charge

import orthofit
from benchmarks.systems import ANGSTROM_PER_BOHR, System


def basis_of(system: System) -> orthofit.Basis:
    atoms = [
        orthofit.Atom(
            charge(symbol.lstrip("@")), np.array(position) / ANGSTROM_PER_BOHR, ghost=symbol[0] == "@"
        )
        for symbol, position in system.atoms
    ]
    return orthofit.load_basis(system.basis, atoms, cartesian=system.cartesian)


def coulomb_energy(system: System, molden: Path, tolerance: float) -> float:
    fit = orthofit.CoulombFit(basis_of(system), tolerance=tolerance, convention="molden")
    density = np.zeros((fit.size, fit.size))
    for occupation, rows in re.findall(r"Occup= (\S+)\n([-+.e\d\s]+)", molden.read_text()):
        orbital = np.array(rows.split()[1::2], dtype=float)
        density += float(occupation) * np.outer(orbital, orbital)
    return fit.coulomb_energy(density)
