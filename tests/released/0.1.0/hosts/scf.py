"""Hartree-Fock for HF. PySCF gives the one-electron integrals, and orthofit J and K."""

import numpy as np
from pyscf import gto
from scipy.linalg import eigh

import orthofit
from orthofit.pyscf import basis_of

mol = gto.M(atom="H 0 0 0; F 0 0 0.92", basis="cc-pVDZ")
fit = orthofit.CoulombFit(basis_of(mol), tolerance=1e-8, convention="pyscf")
overlap, core = mol.intor("int1e_ovlp"), mol.intor("int1e_kin") + mol.intor("int1e_nuc")

mixed, energy, previous = core, 0.0, 1.0
while abs(energy - previous) > 1e-11:
    occupied = eigh(mixed, overlap)[1][:, : mol.nelectron // 2]
    density = 2 * occupied @ occupied.T
    fock = core + fit.coulomb(density) - fit.exchange(density) / 2
    previous, energy = energy, np.sum(density * (core + fock)) / 2 + mol.energy_nuc()
    mixed = (mixed + fock) / 2
print(f"energy {energy:.10f}")
