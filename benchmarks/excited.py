"""Excited states, polarisabilities, correlation and frequencies, against exact integrals."""

import io
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from pyscf import mcscf, scf, tdscf
from pyscf.hessian import thermo

import orthofit.pyscf
from benchmarks import peer
from benchmarks.cases import diatomic
from benchmarks.molecules import ALLYL, on_axis, ring, tetrahedral, zmatrix
from benchmarks.sequels import polarizability
from benchmarks.systems import System

ETHYLENE = zmatrix(
    "C; C 1 1.33; H 1 1.08 2 121; H 1 1.08 2 121 3 180; H 2 1.08 1 121 3 0; H 2 1.08 1 121 3 180"
)
AMMONIA = on_axis(("N", 0.38)) + ring("H", 3, 0.94)
WATER_DIMER = zmatrix(
    "O; H 1 0.965; H 1 0.958 2 104.5; O 1 2.91 3 109.5 2 2; H 4 0.959 1 112 3 122; H 4 0.959 1 112 3 -122"
)

# No table was fitted on these. The longer ladders of up to four atoms were chosen with LiF-He in view.
STATES = [
    System("Rydberg ammonia", AMMONIA, "aug-cc-pVDZ", method="camb3lyp", remote=1),
    System("Rydberg H2S", zmatrix("S; H 1 1.34; H 1 1.34 2 92"), "aug-cc-pVTZ"),
    System("Rydberg ethylene", ETHYLENE, "6-31++G**", method="pbe0"),
    System("transfer NH3-F2", AMMONIA + on_axis(("F", 4.0), ("F", 5.41)), "6-31+G*", method="wb97x"),
    System("transfer LiF-He", on_axis(("Li", 0), ("F", 2.3), ("He", 5.0)), "cc-pVTZ"),
    System("water dimer", WATER_DIMER, "cc-pVDZ", method="lc_wpbe"),
    System("ScF3", on_axis(("Sc", 0)) + ring("F", 3, 1.84), "def2-SVP", method="b3lyp"),
    System("ZnH2", on_axis(("H", -1.53), ("Zn", 0), ("H", 1.53)), "def2-TZVP"),
    System("CuCN", on_axis(("Cu", 0), ("C", 1.83), ("N", 2.99)), "def2-SVP", method="tpssh"),
    System("AgOH", zmatrix("O; Ag 1 2.02; H 1 0.96 2 108"), "def2-SVP", method="pbe"),
    System("HOI", zmatrix("O; I 1 1.99; H 1 0.96 2 104"), "def2-TZVP"),
    System("ozone", zmatrix("O; O 1 1.27; O 1 1.27 2 117"), "cc-pVTZ", method="pbe"),
    System("HCN", on_axis(("H", -1.06), ("C", 0), ("N", 1.15)), "cc-pVTZ"),
    System("hydroperoxide", zmatrix("O; O 1 1.52; H 1 0.96 2 97"), "aug-cc-pVDZ", charge=-1),
    System("silane", on_axis(("Si", 0)) + tetrahedral("H", 1.48), "def2-TZVP", method="lda"),
    System(
        "hydrazine",
        zmatrix(
            "N; N 1 1.45; H 1 1.02 2 107; H 1 1.01 2 112 3 116; H 2 1.02 1 107 3 150; H 2 1.01 1 112 3 -94"
        ),
        "6-31G**",
        cartesian=True,
    ),
    System("allyl", ALLYL, "6-31G*", multiplicity=2, method="b3lyp"),
    System("formyl", zmatrix("C; O 1 1.18; H 1 1.12 2 124"), "def2-TZVP", multiplicity=2),
    System(
        "triplet methylene",
        zmatrix("C; H 1 1.08; H 1 1.08 2 134"),
        "cc-pVTZ",
        multiplicity=3,
        method="m06-2x",
    ),
    diatomic("B", "F", 1.26, "aug-cc-pVDZ"),
]
VIBRATING = [
    System("transition state HCN", zmatrix("C; N 1 1.19; H 1 1.19 2 72"), "def2-TZVP", method="b3lyp"),
    System(
        "transition state FCH3F-",
        on_axis(("F", -1.83), ("C", 0), ("F", 1.83)) + ring("H", 3, 1.07),
        "6-31+G*",
        charge=-1,
    ),
    System("complex water dimer", WATER_DIMER, "6-31+G*", method="pbe0"),
    System("complex Ar-HF", on_axis(("Ar", -2.6), ("H", 0), ("F", 0.92)), "aug-cc-pVDZ", method="wb97x"),
    System("metal TiF4", on_axis(("Ti", 0)) + tetrahedral("F", 1.75), "6-31G", method="pbe"),
    System("metal CuCl2", on_axis(("Cl", -2.06), ("Cu", 0), ("Cl", 2.06)), "def2-SVP", charge=-1),
    System(
        "radical NO2", zmatrix("N; O 1 1.19; O 1 1.19 2 134"), "def2-SVP", multiplicity=2, method="r2scan"
    ),
    System(
        "radical methoxy",
        zmatrix("C; O 1 1.38; H 1 1.1 2 105; H 1 1.1 2 113 3 118; H 1 1.1 2 113 3 -118"),
        "6-31G*",
        multiplicity=2,
    ),
    System("phosphine", on_axis(("P", 0.77)) + ring("H", 3, 1.19), "cc-pVTZ"),
    *(own for own in STATES if own.name in ("AgOH", "HOI", "hydroperoxide", "hydrazine", "silane")),
    diatomic("Na", "Cl", 2.36, "def2-TZVP", method="b3lyp"),
]
# From docs/accuracy.md, in atomic units but for the frequencies. Energies of correlation are per atom.
PROMISE = {
    "singlets": 1e-5,
    "triplets": 1e-5,
    "polarisability": 2e-4,
    "mp2": 2e-6,
    "ccsd": 2e-6,
    "casscf": 2e-6,
}
FREQUENCY = 0.3
ROOTS, MOST_FOR_CCSD = 4, 80

Wrap = Callable[[Any], Any]


def converged(system: System, wrap: Wrap) -> Any:
    mf = peer.mean_field(system)
    if system.method != "hf":
        mf.grids.level = 1 if system.method not in ("r2scan", "m06-2x") else 3
    mf = wrap(mf.set(conv_tol=1e-11, conv_tol_grad=1e-6, max_cycle=100, chkfile=None)).run()
    if not mf.converged:
        raise RuntimeError(f"{system.name}: no convergence")
    return mf


def sequels(system: System, wrap: Wrap, roots: int = ROOTS) -> dict[str, Any]:
    mf = converged(system, wrap).set(verbose=3, stdout=io.StringIO())
    mf.mol.stdout = mf.stdout
    found = {"singlets": tdscf.TDDFT(mf).run(nstates=roots, verbose=0).e}
    if system.multiplicity == 1:
        found["triplets"] = tdscf.TDA(mf).run(nstates=roots, singlet=False, verbose=0).e
    found["estimates"] = list(
        map(float, re.findall(r"excitation energies is about (\S+)", mf.stdout.getvalue()))
    )
    mf.verbose = 0
    found["polarisability"] = polarizability(mf)
    if system.method == "hf":
        found["mp2"] = mf.MP2().run().e_tot
        if mf.mol.nao <= MOST_FOR_CCSD:
            found["ccsd"] = mf.CCSD().run(conv_tol=1e-8).e_tot
        if system.multiplicity == 1 and wrap is not with_tables:
            found["casscf"] = active_space(mf) if wrap is orthofit.pyscf.fit else 0.0
    return found


def active_space(mf: Any) -> float:
    """The distance from exact integrals. Such a space has many solutions, so they start from ours."""
    ours = mcscf.CASSCF(mf, 2, 2).run(conv_tol=1e-9)
    exact = mcscf.CASSCF(scf.hf.RHF(mf.mol).run(mf.make_rdm1()), 2, 2).run(ours.mo_coeff, conv_tol=1e-9)
    return float(ours.e_tot - exact.e_tot)


def with_tables(mf: Any) -> Any:
    return mf.density_fit("def2-universal-jkfit")


def deviations(system: System, found: dict[str, Any], exact: dict[str, Any]) -> dict[str, float]:
    """Either solver may pass over a root, so each is held against the nearest of more exact ones."""
    errors = {}
    for name in set(PROMISE) & set(found):
        if name in ("singlets", "triplets"):
            errors[name] = np.abs(np.subtract.outer(found[name], exact[name])).min(axis=1).max()
        else:
            scale = np.abs(exact[name]).max() if name == "polarisability" else len(system.atoms)
            errors[name] = np.abs(found[name] - exact[name]).max() / scale
    return errors


def check_states(only: str = "", source: Callable[..., dict[str, Any]] = sequels) -> list[str]:
    print(f"{'error / promise':44}", *(f"{name[:8]:>8}" for name in PROMISE), " estimates of the roots")
    faults, rows, gains = [], [], []
    for system in (own for own in STATES if only in own.name):
        ours, exact = source(system, orthofit.pyscf.fit), source(system, lambda mf: mf, ROOTS + 4)
        errors, other = (deviations(system, found, exact) for found in (ours, source(system, with_tables)))
        rows.append([errors.get(name, np.nan) / limit for name, limit in PROMISE.items()])
        gains.append([other.get(name, np.nan) / errors.get(name, np.nan) for name in PROMISE])
        label = f"{system.name:19}{system.basis:15}{system.method:10}"
        print(label, *(f"{x:8.2f}" for x in rows[-1]), *ours["estimates"], flush=True)
        faults += [
            f"{system.name}: {name} {error:.1e}" for name, error in errors.items() if error > PROMISE[name]
        ]
    print(f"{'largest':44}", *(f"{x:8.2f}" for x in np.fmax.reduce(rows)))
    medians = [
        np.median(own[np.isfinite(own)]) if np.isfinite(own).any() else np.nan for own in np.transpose(gains)
    ]
    print(f"{'JKFIT over ours, median':44}", *(f"{x:8.0f}" for x in medians))
    return faults


def wavenumbers(system: System, wrap: Wrap) -> Any:
    mf = converged(system, wrap)
    return thermo.harmonic_analysis(mf.mol, mf.Hessian().kernel(), imaginary_freq=False)["freq_wavenumber"]


def check_frequencies(only: str = "", source: Callable[[System, Wrap], Any] = wavenumbers) -> list[str]:
    faults = []
    for system in (own for own in VIBRATING if only in own.name):
        ours, exact = source(system, orthofit.pyscf.fit), source(system, lambda mf: mf)
        error = np.abs(ours - exact)[np.abs(exact) > 100].max()
        label = f"{system.name:25}{system.basis:13}{system.method:8}"
        print(f"{label}{error:7.3f} 1/cm; the lowest is {exact[0]:.0f}", flush=True)
        faults += [f"{system.name}: {error:.2f} 1/cm"] * int(error > FREQUENCY)
    return faults
