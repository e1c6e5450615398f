"""The same systems in PySCF, with bases straight from the Basis Set Exchange."""

from typing import Any

import basis_set_exchange as bse
from pyscf import dft, gto, scf

from benchmarks.systems import ANGSTROM_PER_BOHR, System

EXCHANGE_NAMES = {"def2-J": "def2-universal-JFIT", "def2-JKFIT": "def2-universal-JKFIT"}


def label(symbol: str) -> str:
    return symbol.replace("@", "ghost-")


def basis_text(name: str, symbol: str) -> str:
    text: str = bse.get_basis(
        EXCHANGE_NAMES.get(name, name),
        elements=[symbol.lstrip("@")],
        fmt="nwchem",
        header=False,
        optimize_general="cc-p" in name and "FIT" not in name,
    )
    return text


def basis(name: str, system: System) -> dict[str, Any]:
    shells = {
        label(symbol): gto.basis.parse(basis_text(name, symbol).split("\nECP")[0])
        for symbol in dict(system.atoms)
    }
    first = shells[label(system.atoms[0][0])]
    widest = min(row[0] for shell in first for row in shell[1:])
    first += [[momentum, [widest / 3**k, 1.0]] for momentum in (0, 1) for k in range(1, system.remote + 1)]
    return shells


def molecule(system: System) -> Any:
    texts = {symbol: basis_text(system.basis, symbol) for symbol in dict(system.atoms) if symbol[0] != "@"}
    ecp = {s: gto.basis.parse_ecp(text.split("\nECP")[1]) for s, text in texts.items() if "\nECP" in text}
    return gto.M(
        atom=[
            (label(symbol), [x / ANGSTROM_PER_BOHR for x in position]) for symbol, position in system.atoms
        ],
        unit="bohr",
        basis=basis(system.basis, system),
        ecp=ecp,
        charge=system.charge,
        spin=system.multiplicity - 1,
        cart=system.cartesian,
        max_memory=8000,
        verbose=0,
    )


def mean_field(system: System) -> Any:
    mol = molecule(system)
    if system.method == "rohf":
        return scf.ROHF(mol)
    if system.method == "hf":
        return scf.UHF(mol) if mol.spin else scf.hf.RHF(mol)
    return dft.KS(mol, xc="lda,vwn" if system.method == "lda" else system.method)


def agreement(system: System) -> float:
    """How close exact Hartree-Fock energies must be.

    PySCF integrates pseudopotentials less finely, and drops their terms between distant neighbours' cores.
    """
    if not molecule(system).has_ecp():
        return 3e-10
    return 1e-8 if len(system.atoms) <= 3 else 2e-7


def converged_energy(mf: Any) -> float:
    mf.conv_tol, mf.conv_tol_grad, mf.max_cycle = 1e-11, 2e-6, 200
    energy = float(mf.kernel())
    if not mf.converged:
        raise RuntimeError("PySCF did not converge")
    return energy
