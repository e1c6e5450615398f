"""States and properties of atoms and diatomics, against PySCF and against Hartree-Fock limits."""

import statistics
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from pyscf import scf
from pyscf.data import elements

from benchmarks import peer
from benchmarks.cases import atom, diatomic
from benchmarks.molecules import ALLYL, BENZENE, ETHANOL, on_axis, zmatrix
from benchmarks.systems import ANGSTROM_PER_BOHR, System, run_scf

TIGHT = ("--tolerance", "1e-8")
AGREEMENT = 1e-6  # Eh

Irreps = dict[str, tuple[int, int]]

# The orders in which the real orbitals of a shell fill. Those for d keep the highest L.
ORDERS = {"s": [[0]], "p": [[0, 1, -1]], "d": [[0, 2, 1, -1, -2], [2, 0, -1, 1, -2]]}

# The bond in bohr, the dipole, and the polarisability along the bond. From the test outputs of the
# finite-difference program x2dhf (J. Kobus and S. Lehtola).
LIMITS = [
    ("H", "F", 1.7328, 0.7560759, 5.75426),
    ("C", "O", 2.132, 0.1042434, 14.46685),
    ("B", "H", 2.3289, 0.6849630, 22.56064),
    ("N", "N", 2.068, 0.0, 14.95122),
]


def counts(text: str) -> Irreps:
    """Read "name=alpha/beta ..."."""
    entries = [entry.replace("/", "=").split("=") for entry in text.split()]
    return {name: (int(alpha), int(beta)) for name, alpha, beta in entries}


# A system, our configuration, and the same in C2v or D2h.
CHOSEN = [
    (diatomic("C", "N", 1.23, "cc-pVTZ"), "sigma=5/5 pi=2/1", "A1=5/5 B1=1/1 B2=1/0"),
    (diatomic("O", "H", 1.01, "aug-cc-pVDZ", method="rohf"), "sigma=3/2 pi=2/2", "A1=3/2 B1=1/1 B2=1/1"),
    (diatomic("C", "O", 1.21, "cc-pVDZ", tilted=True), "sigma=5/4 pi=3/2", "A1=5/4 B1=2/1 B2=1/1"),
    (diatomic("B", "H", 1.2, "cc-pVTZ", method="rohf"), "sigma=3/2 pi=1/0", "A1=3/2 B1=1/0"),
    (diatomic("N", "H", 1.04, "cc-pVDZ"), "sigma=3/3 pi=1/1", "A1=3/3 B1=1/1"),
    (
        diatomic("N", "N", 1.17, "cc-pVDZ", charge=1),
        "sigma_g=3/3 sigma_u=2/2 pi_u=2/1",
        "Ag=3/3 B1u=2/2 B3u=1/1 B2u=1/0",
    ),
    (
        diatomic("N", "N", 1.07, "cc-pVDZ", charge=1, method="pbe0"),
        "sigma_g=3/3 sigma_u=2/1 pi_u=2/2",
        "Ag=3/3 B1u=2/1 B3u=1/1 B2u=1/1",
    ),
    (diatomic("H", "H", 1.2, "aug-cc-pVTZ"), "sigma_g=1/0 sigma_u=0/1", "Ag=1/0 B1u=0/1"),
    (diatomic("Sc", "H", 1.85, "def2-SVP"), "sigma=7/6 pi=4/4 delta=1/0", "A1=7/6 B1=2/2 B2=2/2 A2=1/0"),
    (atom("C", "cc-pVTZ", method="rohf"), "s=2/1 p=3/0", "Ag=2/1 B1u=1/0 B2u=1/0 B3u=1/0"),
    (atom("Na", "def2-TZVP"), "s=2/2 p=4/3", "Ag=2/2 B1u=2/1 B2u=1/1 B3u=1/1"),
]

COSTS = [
    diatomic("H", "H", 0.74, "cc-pV5Z"),
    diatomic("Li", "H", 1.6, "cc-pVQZ"),
    diatomic("N", "N", 1.1, "cc-pVTZ"),
    diatomic("C", "O", 1.13, "cc-pV5Z"),
    diatomic("F", "F", 1.41, "cc-pVQZ"),
    diatomic("H", "Cl", 1.27, "cc-pV5Z"),
    diatomic("Na", "Cl", 2.36, "cc-pVTZ"),
    diatomic("Cl", "Cl", 1.99, "cc-pVQZ"),
    diatomic("Cu", "Cu", 2.22, "def2-TZVP"),
    diatomic("Br", "Br", 2.28, "cc-pVTZ"),
    System("NO2", zmatrix("N; O 1 1.2; O 1 1.2 2 134"), "cc-pVTZ", multiplicity=2),
    System("NCO", on_axis(("N", -1.23), ("C", 0), ("O", 1.18)), "def2-TZVP", multiplicity=2, method="pbe"),
    System("allyl", ALLYL, "def2-SVP", multiplicity=2),
    System("allyl", ALLYL, "def2-TZVP", multiplicity=2, method="b3lyp"),
    System("ethanol+", ETHANOL, "def2-SVP", charge=1, multiplicity=2, method="wb97x"),
    System("benzene+", BENZENE, "def2-SVP", charge=1, multiplicity=2, method="pbe0"),
    diatomic("Kr", "Kr", 4.0, "cc-pVQZ"),
    diatomic("I", "I", 2.67, "def2-QZVP"),
]


def symmetric_energy(system: System, group: str, irreps: Irreps, relax: bool = False) -> float:
    """PySCF's energy with those electrons; `relax` then lets it go on without symmetry."""
    alpha, beta = (sum(pair[spin] for pair in irreps.values()) for spin in (0, 1))
    system = replace(system, multiplicity=alpha - beta + 1)
    mol = peer.molecule(system).build(symmetry=group)
    if system.method == "rohf" and alpha > beta:
        mf = scf.ROHF(mol)
    elif system.method in ("hf", "rohf"):
        mf = scf.UHF(mol)
    else:
        mf = mol.UKS(xc=system.method)
        mf.grids.level = 5
    mf.irrep_nelec = {name: irreps.get(name, (0, 0)) for name in mol.irrep_name}
    mf.conv_tol, mf.max_cycle = 1e-10, 100
    energy = float(mf.kernel())
    if not relax or alpha + beta == 1:
        return energy
    free = peer.mean_field(system)
    free.conv_tol = 1e-9
    density = mf.make_rdm1()
    return min(energy, float(free.kernel(density if mol.spin else density[0] + density[1])))


def ground_energy(system: System) -> float:
    """PySCF's lowest energy from the ground configuration, by Hund's rules."""
    energies = {}
    for choice in (0, -1):
        irreps = {}
        for letter, electrons in zip(
            "spd", elements.CONFIGURATION[elements.charge(system.name)], strict=False
        ):
            order = ORDERS[letter][choice]
            closed, rest = divmod(electrons, 2 * len(order))
            # Over half of the orbitals leave their holes where fewer would have their electrons.
            spins = [min(rest, len(order)), max(rest - len(order), 0)]
            alpha, beta = (order[:n] if 2 * n < len(order) else order[len(order) - n :] for n in spins)
            for m in order:
                irreps[f"{letter}{m:+d}"] = (closed + (m in alpha), closed + (m in beta))
        key = frozenset(irreps.items())
        if key not in energies:
            energies[key] = symmetric_energy(system, "SO3", irreps, relax=True)
    return min(energies.values())


def ground_atom(symbol: str, basis: str, method: str) -> System:
    rests = [n % (4 * k + 2) for k, n in enumerate(elements.CONFIGURATION[elements.charge(symbol)])]
    unpaired = sum(min(rest, 4 * k + 2 - rest) for k, rest in enumerate(rests))
    return atom(symbol, basis, method=method, multiplicity=unpaired + 1)


def stable_energy(system: System) -> float:
    """PySCF's energy after it has followed its own instabilities."""
    mf = peer.mean_field(system).newton().run(conv_tol=1e-10)
    for _ in range(5):
        orbitals, _, stable, _ = mf.stability(return_status=True)
        if stable:
            break
        mf.kernel(orbitals, mf.mo_occ)
    return float(mf.e_tot)


def excess(system: System, result: dict[str, Any], expected: float) -> float:
    difference: float = result["energy"]["total"] - expected
    stable = {True: "stable", False: "saddle", None: ""}[result["state"]["stable"]]
    print(
        f"{system.name:10}{system.basis:12}{system.method:5}{result['energy']['total']:15.7f}{difference:10.1e}",
        f"{result['timings']['total']:5.2f}s {stable:7}{result['state']['label'][-44:]}",
        flush=True,
    )
    return difference


def check_traps() -> Iterator[str]:
    """Systems where a plain SCF ends on another configuration, or on a saddle point."""
    atoms = [("Fe", "def2-TZVP", "hf"), ("Fe", "def2-SVP", "rohf"), ("Ni", "def2-SVP", "hf")]
    atoms += [("V", "def2-TZVP", "hf"), ("V", "cc-pVTZ", "rohf")]
    expected = {system: ground_energy(system) for system in (ground_atom(*row) for row in atoms)}
    dimer = diatomic("Al", "Al", 2.7, "cc-pVDZ", multiplicity=3)
    expected[dimer] = symmetric_energy(dimer, "D2h", counts("Ag=5/4 B1u=4/4 B3u=2/1 B2u=1/1 B2g=1/1 B3g=1/1"))
    for system, energy in expected.items():
        if excess(system, run_scf(system, *TIGHT), energy) > AGREEMENT:
            yield f"{system.name} {system.basis}: not the lowest state"
    for system in (diatomic("N", "O", 1.5, "cc-pVDZ", multiplicity=2), diatomic("C", "C", 1.243, "cc-pVDZ")):
        energy, first = stable_energy(system), run_scf(system, *TIGHT)
        followed = run_scf(system, *TIGHT, "--stability", "follow")
        if excess(system, first, energy) < AGREEMENT or first["state"]["stable"] is not False:
            yield f"{system.name}: not called a saddle point"
        if excess(system, followed, energy) > AGREEMENT or not followed["state"]["stable"]:
            yield f"{system.name}: follow does not reach the minimum"


def check_atoms() -> Iterator[str]:
    for symbol in elements.ELEMENTS[1:37]:
        for method in ("hf", "rohf"):
            system = ground_atom(symbol, "def2-TZVP", method)
            if excess(system, run_scf(system, *TIGHT), ground_energy(system)) > AGREEMENT:
                yield f"{symbol} {method}: above PySCF's ground configuration"


def check_chosen() -> Iterator[str]:
    for given, occupy, theirs in CHOSEN:
        irreps = counts(theirs)
        system = replace(given, multiplicity=1 + sum(alpha - beta for alpha, beta in irreps.values()))
        expected = symmetric_energy(system, "C2v" if "A1" in irreps else "D2h", irreps)
        result = run_scf(system, *TIGHT, "--grid", "fine", "--occupy", occupy)
        if abs(excess(system, result, expected)) > AGREEMENT:
            yield f"{system.name} {occupy}: differs from PySCF"


def check_properties() -> Iterator[str]:
    for first, second, length, dipole, polarizability in LIMITS:
        system = diatomic(first, second, length * ANGSTROM_PER_BOHR, "slater-large")
        result = run_scf(system, "--polarizability")
        dipole_error = abs(result["dipole"][2]) - dipole
        share = result["polarizability"][2][2] / polarizability - 1
        print(
            f"{first}{second}: dipole {dipole_error:+.1e} au, polarisability {share:+.4%}",
            f"from the limit, {result['timings']['total']:.1f}s",
            flush=True,
        )
        if abs(dipole_error) > 1e-4 or abs(share) > 1e-3:
            yield f"{first}{second}: too far from the limit"


def check_cost() -> Iterator[str]:
    """The default check of stability may at most double the time."""
    for system in COSTS:
        rounds = [
            [run_scf(system, "--stability", mode)["timings"]["total"] for mode in ("off", "auto")]
            for _ in range(3)
        ]
        without, checked = (statistics.median(times) for times in zip(*rounds, strict=True))
        print(
            f"{system.name:12}{system.basis:12}{without:7.3f}s, checked {checked / without:.2f} times that",
            flush=True,
        )
        if checked > 2 * without:
            yield f"{system.name}: the check of stability more than doubles the time"


PARTS: dict[str, Callable[[], Iterator[str]]] = {
    "traps": check_traps,
    "atoms": check_atoms,
    "chosen": check_chosen,
    "properties": check_properties,
    "cost": check_cost,
}


def check_all(only: str) -> list[str]:
    checks = [check for name, check in PARTS.items() if only in name]
    if not checks:
        return [f"--only: expected one of {', '.join(PARTS)}"]
    return [fault for check in checks for fault in check()]
