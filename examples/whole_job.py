"""A whole job on the molecule of an XYZ file: its geometry, frequencies, thermochemistry and spectrum."""

import sys

from pyscf import gto
from pyscf.geomopt.geometric_solver import optimize
from pyscf.hessian import thermo

import orthofit

mol = gto.M(atom=sys.argv[1], basis="def2-SVP", verbose=0)
mf = orthofit.pyscf.fit(mol.RKS(xc="b3lyp"))  # in place of .density_fit()
mf.reset(optimize(mf)).run()

modes = thermo.harmonic_analysis(mf.mol, mf.Hessian().kernel())
print("frequencies in 1/cm:", *modes["freq_wavenumber"].round(1))
print("Gibbs energy in Eh:", thermo.thermo(mf, modes["freq_au"], temperature=298.15)["G_tot"][0])

states = mf.TDDFT().run(nstates=5)
print("absorptions in eV:", *(27.211386 * states.e).round(4))
print("oscillator strengths:", *states.oscillator_strength().round(4))
