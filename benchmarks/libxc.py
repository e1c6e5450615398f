"""Every functional that the command accepts, under each of its names, against the newer Libxc of PySCF.

Both evaluate the same densities on the same points. The potential is tried on variations of the orbitals.
"""

import contextlib
import io
import json
import re
import subprocess
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyscf import dft

from benchmarks import peer
from benchmarks.cases import atom, diatomic
from benchmarks.systems import BUILD, System

Real = NDArray[np.float64]

# In Eh: of the energy, and of its slopes.
PERMITTED = np.array([2e-7, 2e-6, 2e-6])

NUMBERS = set(dft.libxc.available_libxc_functionals().values())

SYSTEMS = [
    diatomic("H", "F", 0.92, "6-31G*"),
    diatomic("N", "H", 1.04, "6-31G*", multiplicity=3),
    atom("Li", "6-31G", multiplicity=2),
    atom("H", "6-31G", multiplicity=2),
]


@dataclass(frozen=True)
class Sample:
    """Fields are channels x (density, gradient, tau) x points. A closed shell has one, of one spin."""

    weights: Real
    fields: Real
    variations: list[Real]

    def part(self, points: Any) -> "Sample":
        return Sample(
            self.weights[points], self.fields[..., points], [v[..., points] for v in self.variations]
        )


def sample(system: System) -> Sample:
    mf = peer.mean_field(system).run()
    grids = dft.Grids(mf.mol).set(atom_grid=(40, 50), prune=None, alignment=0).build()
    values = dft.numint.eval_ao(mf.mol, grids.coords, deriv=1)
    densities = mf.make_rdm1() if mf.mol.spin else [mf.make_rdm1() / 2]

    def fields(matrices: Any) -> Real:
        return np.array(
            [dft.numint.eval_rho(mf.mol, values, m, xctype="MGGA", with_lapl=False) for m in matrices]
        )

    # Each variation rescales the basis functions, and so dies out with the density.
    factors = np.random.default_rng(1).uniform(-0.5, 0.5, (2, len(densities), mf.mol.nao))
    variations = [fields(densities * (f[:, :, None] + f[:, None, :])) for f in factors]
    whole = Sample(grids.weights, fields(densities), variations)
    # Only we leave out the far tails, which lda_c_lp96 alone is sensitive to.
    return whole.part(whole.fields[:, 0].max(axis=0) > 1e-12)


def run_program(*arguments: str, request: Any = None) -> Any:
    command = [str(BUILD / "benchmarks/evaluate_functionals"), *arguments]
    return json.loads(
        subprocess.run(
            command, input=json.dumps(request), text=True, stdout=subprocess.PIPE, check=True
        ).stdout
    )


def ours(names: list[str], points: Sample) -> dict[str, dict[str, Any]]:
    def flat(fields: Real) -> Any:
        return fields.reshape(len(fields), -1).tolist()

    request = {
        "names": names,
        "weights": points.weights.tolist(),
        "fields": flat(points.fields),
        "variations": [flat(variation) for variation in points.variations],
    }
    return dict(zip(names, run_program(request=request), strict=True))


def theirs(name: str, points: Sample) -> Real:
    """The energy and its slopes."""
    spin = len(points.fields) - 1
    size = {"LDA": 1, "GGA": 4, "MGGA": 5}[dft.libxc.xc_type(name)]
    fields, *variations = ((2 - spin) * f[:, :size] for f in (points.fields, *points.variations))
    density = fields[:, 0].sum(axis=0)
    energy, potential = dft.numint.NumInt().eval_xc_eff(name, fields if spin else fields[0], spin=spin)[:2]
    slopes = [np.sum(potential * variation * points.weights) for variation in variations]
    return np.array([np.sum(energy * density * points.weights), *slopes])


def pyscf_knows(name: str) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stderr(io.StringIO()):
            _, parts = dft.libxc.parse_xc(name)
    except (KeyError, ValueError, NotImplementedError):
        return False
    return bool(parts) and all(number in NUMBERS for number, _ in parts)


def deviation(name: str, result: dict[str, Any], points: Sample) -> float:
    """From what PySCF makes of the name, in units of the limit; infinite if either side fails."""
    if "energy" not in result or not pyscf_knows(name):
        return np.inf
    omega, far, near = dft.numint.NumInt().rsh_and_hybrid_coeff(name)
    mix = [near, far - near, omega] if omega and far != near else [near, 0, 0]
    if not np.allclose(mix, result["exact_exchange"], rtol=0, atol=1e-12):
        return np.inf
    errors = np.array([result["energy"], *result["slopes"]]) - theirs(name, points)
    # For an absent spin Libxc takes a tiny density, and not the same one in each version.
    permitted = PERMITTED if points.fields[-1].any() else 10 * PERMITTED
    return float(np.nan_to_num(np.abs(errors / permitted), nan=np.inf, posinf=np.inf).max())


def check_values(numbers: dict[str, int]) -> list[str]:
    """What is accepted must agree with PySCF, and what is refused as wrong must not."""
    worst: dict[str, float] = {}
    refused = set()
    for system in SYSTEMS:
        points = sample(system)
        for name, result in ours(list(numbers), points).items():
            if "parts" in result:
                worst[name] = max(worst.get(name, 0), deviation(str(numbers[name]), result, points))
            if "defect" in result:
                refused.add(name)
    for name in sorted(refused):
        print(f"refused: {name:24}{worst[name]:9.1e} times the permitted difference")
    accepted = {name: size for name, size in worst.items() if name not in refused}
    print(
        f"{len(refused)} refused; {len(accepted)} accepted, within {max(accepted.values()):.2f} of the limit"
    )
    return [
        f"{name} is off by {size:.1e} times what is permitted" for name, size in accepted.items() if size > 1
    ] + [f"{name} is refused, but agrees" for name in sorted(refused) if worst[name] < 0.01]


def check_names(full_names: list[str]) -> list[str]:
    """A name has a note if and only if PySCF takes it for something else."""
    stems = {re.sub(r"^(hyb_)?[a-z]+_[a-z]+_", "", name) for name in full_names}
    stems |= {name.lower() for name in (*dft.libxc.XC_CODES, *dft.libxc.XC_ALIAS)}
    names = sorted({stem.replace("-", "_").replace("_", mark) for stem in stems for mark in ("_", "-", "")})
    points = sample(SYSTEMS[1]).part(slice(None, None, 20))
    results = ours([name for name in names if pyscf_knows(name)], points)
    results = {
        name: result for name, result in results.items() if "parts" in result and "defect" not in result
    }
    faults = []
    for name, result in results.items():
        if result["note"]:
            print(result["note"])
        if (deviation(name, result, points) > 1e-2) != bool(result["note"]):
            faults.append(
                f"{name}: {result['parts']} here, {dft.libxc.parse_xc(name)} there; note {result['note']!r}"
            )
    print(f"{len(results)} names that both programs take")
    return faults


def check(only: str = "") -> list[str]:
    listing = run_program("list")
    print(f"Libxc {listing['version']} against PySCF's {dft.libxc.__version__}")
    numbers = {name: number for name, number in listing["numbers"].items() if only in name}
    return check_values(numbers) + check_names(list(listing["numbers"]))
