"""All that a run hands on, through the plugin, against PySCF's exact integrals on the same grid."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.linalg
from pyscf.data import nist

import orthofit.pyscf
from benchmarks import cases, peer
from benchmarks.molecules import unit
from benchmarks.systems import System, run_scf

# From docs/accuracy.md, in atomic units, but for the frequencies in 1/cm.
PROMISE = {
    "energy": 1e-6,
    "occupied": 5e-5,
    "lowest": 5e-5,
    "below 1": 2e-4,
    "empty": 1e-3,
    "gradient": 1e-5,
    "start": 4e-7,
    "field": 2e-4,
    "analytic": 2e-4,
    "frequency": 0.5,
}
FIELD, STEP = 5e-4, 5e-3
# Frequencies take two runs for each mode, on both sides.
MOST_ATOMS, MOST_FUNCTIONS = 3, 70

Wrap = Callable[[Any], Any]


def converge(system: System, wrap: Wrap, start: Any = None, move: Any = 0.0, field: float = 0.0) -> Any:
    mf = peer.mean_field(system)
    mf.mol.set_geom_(mf.mol.atom_coords() + move, unit="bohr")
    mf.reset(mf.mol)
    if system.method not in ("hf", "rohf"):
        mf.grids.level = 1
    if system.method == "rohf":
        mf.init_guess = "atom"  # From PySCF's default guess, an open d shell may never converge.
    if system.smearing:
        mf = mf.smearing(sigma=system.smearing)
    mf = wrap(mf)
    if field:
        # The open shell of a diatomic may be turned about the bond in any way.
        free = mf.mol.natm == 2 and mf.mol.spin
        direction = unit(np.subtract(*mf.mol.atom_coords())) if free else [2 / 7, 3 / 7, 6 / 7]
        core = mf.get_hcore() + field * np.einsum("x,xij->ij", direction, mf.mol.intor("int1e_r"))
        mf.get_hcore = lambda *_: core
    mf.run(start, conv_tol=1e-11, conv_tol_grad=5e-7, max_cycle=200)
    if not mf.converged:
        raise RuntimeError("no convergence")
    return mf


def frequencies(system: System, wrap: Wrap, mf: Any) -> Any:
    """From differences of the gradient along each direction that is no translation or rotation."""
    roots = np.sqrt(np.repeat(mf.mol.atom_mass_list(isotope_avg=True), 3))
    places = mf.mol.atom_coords()
    rigid = [
        move.ravel() * roots for axis in np.eye(3) for move in (0 * places + axis, np.cross(axis, places))
    ]
    moves = scipy.linalg.null_space(rigid, rcond=1e-8).T / roots
    rows = []
    for move in moves:
        step = STEP / np.linalg.norm(move)
        ends = [converge(system, wrap, mf.make_rdm1(), s * move.reshape(-1, 3)) for s in (step, -step)]
        rows.append(moves @ np.subtract(*(end.Gradients().kernel() for end in ends)).ravel() / (2 * step))
    squares = np.linalg.eigvalsh(np.add(rows, np.transpose(rows)) / 2) / nist.AMU2AU
    return np.sign(squares) * np.sqrt(np.abs(squares)) * nist.HARTREE2WAVENUMBER


def results(system: System, fitted: bool) -> dict[str, Any]:
    wrap: Wrap = orthofit.pyscf.fit if fitted else lambda mf: mf
    mf = converge(system, wrap)
    density, mol = mf.make_rdm1(), mf.mol
    found = {"energy": mf.e_tot, "levels": mf.mo_energy, "occupations": mf.mo_occ}
    found["estimate"] = mf.orthofit.error if fitted else 0.0
    found["gradient"] = mf.Gradients().kernel()
    elsewhere = converge(system, wrap, density, 0.02 * np.random.default_rng(1).normal(size=(mol.natm, 3)))
    found["start"] = converge(system, wrap, elsewhere.make_rdm1()).Gradients().kernel() - found["gradient"]
    # A remote electron leaves in any field but a weak one.
    binding = abs(np.max(np.asarray(mf.mo_energy)[np.asarray(mf.mo_occ) > 0.5]))
    field = FIELD * (min(1.0, 10 * binding) if system.remote else 1.0)
    in_fields = [converge(system, wrap, density, field=f) for f in (-field, 0.0, field)]
    energies = [own.e_free if system.smearing else own.e_tot for own in in_fields]  # The stationary one
    found["field"] = -np.diff(energies, 2)[0] / field**2
    if mol.natm > 1 and mol.natm <= MOST_ATOMS and mol.nao <= MOST_FUNCTIONS:
        found["frequency"] = frequencies(system, wrap, mf)
    if system.method in ("hf", "rohf") and not system.smearing and not system.remote:
        kind = "auto" if fitted else "exact"
        found["analytic"] = run_scf(system, "--fit", kind, "--polarizability", "--stability", "off")[
            "polarizability"
        ]
    return found


def level_errors(ours: Any, exact: Any, occupations: Any) -> dict[str, float]:
    levels, occupied = np.ravel(exact), np.ravel(occupations) > 0.5
    off = np.abs(np.ravel(ours) - levels)
    lowest = ~occupied & (levels <= np.min(levels[~occupied], initial=np.inf) + 1e-3)
    return {
        "occupied": off[occupied].max(),
        "lowest": off[lowest].max(initial=0),
        "below 1": off[levels < 1].max(),
        "empty": off.max(),
    }


def errors(system: System, ours: dict[str, Any], exact: dict[str, Any]) -> dict[str, float]:
    found = {
        "energy": abs(ours["energy"] - exact["energy"]) / len(system.atoms),
        **level_errors(ours["levels"], exact["levels"], exact["occupations"]),
        "gradient": np.abs(ours["gradient"] - exact["gradient"]).max(),
        # Exact integrals too stop somewhere within the threshold.
        "start": max(np.abs(ours["start"]).max() - np.abs(exact["start"]).max(), 0),
        "field": abs(ours["field"] / exact["field"] - 1),
    }
    if "analytic" in exact:
        found["analytic"] = np.abs(np.subtract(ours["analytic"], exact["analytic"])).max() / np.max(
            exact["analytic"]
        )
    if "frequency" in exact:
        found["frequency"] = np.abs(ours["frequency"] - exact["frequency"])[exact["frequency"] > 100].max(
            initial=0
        )
    return found


def check(only: str = "", source: Callable[[System, bool], dict[str, Any]] = results) -> list[str]:
    print(f"{'error / promise':40}", *(f"{name:>9}" for name in PROMISE), " estimate / error")
    faults, rows = [], []
    for system in cases.DEMANDING + cases.UNSEEN:
        if only not in system.name:
            continue
        try:
            ours, exact = source(system, True), source(system, False)
        except RuntimeError as error:
            faults.append(f"{system.name}: {error}")
            continue
        found = errors(system, ours, exact)
        rows.append([found.get(name, np.nan) / limit for name, limit in PROMISE.items()])
        caution = ours["estimate"] / max(abs(ours["energy"] - exact["energy"]), 1e-10)
        print(
            f"{system.name:22}{system.basis:18}",
            *(f"{x:9.2f}" for x in rows[-1]),
            f"{caution:7.1f}",
            flush=True,
        )
        faults += [
            f"{system.name}: {name} {error:.1e}" for name, error in found.items() if error > PROMISE[name]
        ]
        faults += [f"{system.name}: the estimate is below the error"] * int(caution < 1)
    if not rows:
        return faults or ["no system was checked"]
    print(f"{'largest':40}", *(f"{x:9.2f}" for x in np.fmax.reduce(rows)))
    return faults
