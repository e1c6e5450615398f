"""The calls that this release documents for PySCF and Python. It prints their results as JSON.

    pyscf_calls.py PICKLE

It runs the fitted object in that file, and stores one there first if there is none.
"""

import json
import pickle
import sys
from pathlib import Path

import numpy as np
from pyscf import cc, gto, mcscf, mp, scf, solvent, tdscf

import orthofit
from orthofit.pyscf import basis_of, fit

WATER = "O 0 0 0; H 0 0.76 0.59; H 0 -0.76 0.59"


def water(**options):
    return gto.M(atom=WATER, basis="6-31G", verbose=0, **options)


def kohn_sham(xc, **options):
    mf = water(**options).KS(xc=xc)
    mf.grids.level = 1
    return mf


def plugin():
    rhf = fit(water().RHF(), 1e-6).run(conv_tol=1e-11)
    density = rhf.make_rdm1()
    moved = water().set_geom_(WATER.replace("0.59", "0.62"))
    stored = Path(sys.argv[1])
    if not stored.exists():
        stored.write_bytes(pickle.dumps(fit(water().RHF(), exchange="exact").set(chkfile=None).run()))
    return {
        "rhf": rhf.e_tot,
        "gradient": rhf.Gradients().kernel(),
        "scanner": rhf.nuc_grad_method().as_scanner()(moved)[1],
        "get_jk": [np.vdot(density, matrix) / 4 for matrix in rhf.get_jk(dm=density)],
        "canonicalize": rhf.canonicalize(rhf.mo_coeff, rhf.mo_occ)[0],
        "mp2": [rhf.MP2().run().e_corr, mp.MP2(rhf).run().e_corr],
        "mp2 gradient": rhf.MP2().run().nuc_grad_method().kernel(),
        "ccsd": rhf.CCSD().run().e_corr,
        "casscf": rhf.CASSCF(2, 2).run().e_tot,
        "casscf gradient": rhf.CASSCF(2, 2).run(conv_tol=1e-11).nuc_grad_method().kernel(),
        "tda": rhf.TDA().run(nstates=2).e,
        "hessian": rhf.Hessian().kernel()[0, 0],
        "undo": rhf.undo_orthofit().kernel(),
        "to_uhf": rhf.to_uhf().kernel(),
        "uhf": fit(water(charge=1, spin=1).UHF(), tolerance=1e-6).kernel(),
        "rohf": fit(water(charge=1, spin=1).ROHF()).kernel(),
        "newton": fit(water().RHF()).newton().kernel(),
        "after density_fit": fit(water().RHF().density_fit()).kernel(),
        "x2c": fit(water().RHF().x2c()).kernel(),
        "solvent": fit(water().RHF().PCM()).kernel(),
        "smearing": fit(scf.addons.smearing(water().RHF(), sigma=0.1)).kernel(),
        "pbe": fit(kohn_sham("pbe")).kernel(),
        "wb97x": fit(kohn_sham("wb97x", charge=1, spin=1), exchange="fitted").kernel(),
        "pickle": pickle.loads(stored.read_bytes()).kernel(),
    }


def library():
    density = water().RHF().run(conv_tol=1e-12).make_rdm1()
    own = orthofit.CoulombFit(basis_of(water()), 1e-6, convention="pyscf", threads=1, memory=1e9)
    builder = orthofit.IterativeFit(own, exchange="fitted")
    builder.coulomb(density)
    builder.settle()
    j, k = builder.coulomb_exchange(density)
    refined, error, changed = own.refined(density, exchange_share=0.25)
    return {
        "coulomb": [own.coulomb_energy(density), np.vdot(density, own.coulomb(density)) / 2],
        "exchange": np.vdot(density, own.exchange(density)) / 4,
        "long range": np.vdot(density, own.long_range_exchange(density, 0.3)) / 4,
        "iterations": [np.vdot(density, j) / 2, np.vdot(density, k) / 4],
        "flags": [builder.settled, builder.fits_exchange, own.fits_long_range(0.3), changed, refined is own],
        "errors": [builder.error, builder.error_for(0.25), own.coulomb_error(density), error],
        "coulomb gradient": own.coulomb_gradient(density),
        "exchange gradient": own.exchange_gradient(density / 2),
        "potential": own.potential(density, [[0, 0, 6.0]]),
    }


results = {name: np.ravel(value).astype(float).tolist() for name, value in (plugin() | library()).items()}
print(json.dumps(results, indent=1))
