"""Hartree-Fock for water. PySCF gives the one-electron integrals, and orthofit J and K."""

import numpy as np
from pyscf import gto
from scipy.linalg import eigh

import orthofit
from orthofit.pyscf import basis_of

mol = gto.M(atom="O 0 0 0; H 0 0.76 0.59; H 0 -0.76 0.59", basis="cc-pVDZ")
fit = orthofit.CoulombFit(basis_of(mol), tolerance=1e-8, convention="pyscf")
overlap, core = mol.intor("int1e_ovlp"), mol.intor("int1e_kin") + mol.intor("int1e_nuc")

builder = orthofit.IterativeFit(fit)
mixed, energy, converged = core, 0.0, False
while not (converged and builder.settled):
    occupied = eigh(mixed, overlap)[1][:, : mol.nelectron // 2]
    density = 2 * occupied @ occupied.T
    if converged:
        builder.settle()
    j, k = builder.coulomb_exchange(density)
    fock = core + j - k / 2
    previous, energy = energy, np.sum(density * (core + fock)) / 2 + mol.energy_nuc()
    converged = abs(energy - previous) < 1e-11
    mixed = (mixed + fock) / 2
print(f"energy {energy:.10f} +- {builder.error:.0e}, after {builder.anchors} anchors")
