"""What follows an SCF through the plugin, against the same after PySCF's density_fit()."""

import os
import re
import resource
import signal
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
from pyscf import cc, mcscf, tdscf
from pyscf.scf import cphf, ucphf

from benchmarks import peer
from benchmarks.claims import Claims
from benchmarks.jobs import WRAPS, prepared, timed
from benchmarks.molecules import ALLYL, BENZENE, ETHANOL, GLYCINE, PARACETAMOL, on_axis, tetrahedral
from benchmarks.systems import ROOT, System
from benchmarks.timing import report
from orthofit.pyscf import _solvers
from orthofit.pyscf._linear import release
from orthofit.pyscf._response import on_level

RESPONSE_SYSTEMS = [
    System("glycine", GLYCINE, "def2-SVP"),
    System("TiCl4", on_axis(("Ti", 0)) + tetrahedral("Cl", 2.17), "def2-SVP"),
    System("allyl/TZ", ALLYL, "def2-TZVP", multiplicity=2),
    System("paracetamol", PARACETAMOL, "def2-SVP"),
    System("benzene/TZ", BENZENE, "cc-pVTZ"),
    System("ethanol/QZ", ETHANOL, "cc-pVQZ"),
]
HESSIAN_SYSTEMS = [
    System("allyl", ALLYL, "def2-SVP", multiplicity=2),
    System("ethanol", ETHANOL, "def2-SVP"),
    System("glycine", GLYCINE, "def2-SVP"),
    System("benzene", BENZENE, "def2-TZVP"),
    System("paracetamol", PARACETAMOL, "6-31G"),
]
# From this many functions on, PySCF's products with its response are priced by its first ones.
PRICED, PRICED_VECTORS = 100, 5
# Such a run is cut off when it has come to this many times our time. So are a Hessian and CASSCF, which are
# not priced, at the other two figures.
ENOUGH_GAIN, ENOUGH_FOR_HESSIAN, ENOUGH_FOR_CASSCF = 12, 6, 1.5
# CCSD runs this many iterations, on no more functions than the second figure.
CCSD_CYCLES, CCSD_FUNCTIONS = 3, 180


def polarizability(mf: Any) -> Any:
    """As PySCF's extension for properties does it."""
    restricted = np.ndim(mf.mo_occ) == 1
    spins = [(mf.mo_coeff, mf.mo_occ)] if restricted else list(zip(mf.mo_coeff, mf.mo_occ, strict=True))
    blocks = [(orbitals[:, counts == 0], orbitals[:, counts > 0]) for orbitals, counts in spins]
    moments = [empty.T @ mf.mol.intor("int1e_r") @ occupied for empty, occupied in blocks]
    response, weight = mf.gen_response(hermi=1), 2 / len(spins)

    def product(x: Any) -> Any:
        parts = np.split(x.reshape(len(x), -1), [moments[0][0].size] * (len(spins) - 1), axis=1)
        halves = np.array(
            [
                v @ part.reshape(len(x), v.shape[1], o.shape[1]) @ o.T
                for part, (v, o) in zip(parts, blocks, strict=True)
            ]
        )
        changes = weight * (halves + halves.swapaxes(-1, -2))
        images = np.reshape(response(changes[0] if restricted else changes), changes.shape)
        return np.hstack(
            [(v.T @ own @ o).reshape(len(x), -1) for own, (v, o) in zip(images, blocks, strict=True)]
        )

    if restricted:
        solutions = [cphf.solve(product, mf.mo_energy, mf.mo_occ, moments[0], tol=1e-6)[0]]
    else:
        solutions = ucphf.solve(product, mf.mo_energy, mf.mo_occ, moments, tol=1e-6)[0]
    return -2 * weight * sum(np.einsum("xai,yai->xy", *both) for both in zip(moments, solutions, strict=True))


def active_space(mf: Any) -> Any:
    return mcscf.CASSCF(mf, 2 + mf.mol.spin, 2 + mf.mol.spin).run(max_cycle_macro=4)


def hessian(mf: Any) -> Any:
    return mf.Hessian().kernel()


# By name: the method, the job on its converged object, and whether the SCF counts too.
JOBS: dict[str, tuple[str, Callable[[Any], Any], bool]] = {
    "tda pbe": ("pbe", lambda mf: tdscf.TDA(mf).run(nstates=5), False),
    "tddft b3lyp": ("b3lyp", lambda mf: tdscf.TDDFT(mf).run(nstates=5), False),
    "tda hf": ("hf", lambda mf: tdscf.TDA(mf).run(nstates=5), False),
    "tddft wb97x": ("wb97x", lambda mf: tdscf.TDDFT(mf).run(nstates=5), False),
    "polarisability hf": ("hf", polarizability, False),
    "polarisability b3lyp": ("b3lyp", polarizability, False),
    "stability hf": ("hf", lambda mf: mf.stability(), False),
    "newton b3lyp": ("b3lyp", lambda mf: mf.newton().run(mo_coeff=None, mo_occ=None), False),
    "mp2": ("hf", lambda mf: mf.MP2().run(), True),
    "casscf": ("hf", active_space, True),
    "ccsd": ("hf", lambda mf: cc.CCSD(mf).set_frozen().run(max_cycle=CCSD_CYCLES), False),
}
HESSIANS = {f"hessian {method}": (method, hessian, False) for method in ("pbe", "b3lyp", "hf")}
# From docs/performance.md: the least gain of each job.
GAINS = {
    **dict.fromkeys(["tda pbe", "tddft b3lyp", "tddft wb97x"], 12.0),
    "tda hf": 6.4,
    "polarisability hf": 2.6,
    "polarisability b3lyp": 6.8,
    "stability hf": 9.1,
    "newton b3lyp": 7.1,
    "mp2": 0.4,
    "casscf": 1.2,
    "ccsd": 1.1,
    **dict.fromkeys(HESSIANS, 6.0),
}
WHOLE_JOB_GAIN = 8.5


class _Enough(Exception):
    pass


@contextmanager
def priced(other: Any, ours: Any, limit: float, fine: bool) -> Iterator[list[float]]:
    """PySCF's solvers run as they are, but on a level of our response. The list gets their priced seconds."""
    extra = [-time.perf_counter()]
    calls: list[int] = []
    each: list[float] = []
    theirs = type(other).gen_response

    def gen_response(mf: Any, *args: Any, **options: Any) -> Any:
        real = theirs(mf, *args, **options)
        seconds, cheap = timed(lambda: ours.gen_response(*args, **options))
        extra[0] -= seconds

        def apply(dm: Any) -> Any:
            count = np.size(dm) // np.size(other.mo_coeff)
            seconds = 0.0
            if sum(calls) < PRICED_VECTORS:
                calls.append(min(count, 2 * PRICED_VECTORS))
                some = dm if count == calls[-1] else np.asarray(dm)[..., : calls[-1], :, :]
                seconds = timed(lambda: real(some))[0]
                each.append(seconds / calls[-1])
            with on_level(fine):
                own, result = timed(lambda: cheap(dm))
            extra[0] += count * min(each) - own - seconds
            if time.perf_counter() + extra[0] > limit:
                raise _Enough
            return result

        return apply

    with (
        mock.patch.object(type(other), "gen_response", gen_response),
        mock.patch.object(ours, "mo_coeff", other.mo_coeff),
        mock.patch.object(_solvers, "response_behind", lambda *_: None),
        suppress(_Enough),
    ):
        yield extra
    extra[0] = min(extra[0] + time.perf_counter(), limit if calls else np.inf)


def cut_off(work: Callable[[], Any], limit: float) -> float:
    """Its seconds, up to that limit."""

    def stop(*_: Any) -> None:
        raise _Enough

    signal.signal(signal.SIGALRM, stop)
    signal.setitimer(signal.ITIMER_REAL, limit)
    try:
        return timed(work)[0]
    except _Enough:
        return limit
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def both_states(system: System, method: str) -> tuple[Any, Any, Any]:
    """The two converged objects and their times. Where those never count, PySCF starts from ours."""
    ours, other = (prepared(system, method, wrap) for wrap in WRAPS)
    first = timed(ours.run)[0]
    return (
        ours,
        other,
        np.array([first, timed(lambda: other.run(None if method == "hf" else ours.make_rdm1()))[0]]),
    )


def both_times(ours: Any, other: Any, job: Callable[[Any], Any]) -> Any:
    ours._orthofit_tensor = None
    release(ours._fit())
    own = timed(lambda: job(ours))[0]
    if ours.mol.nao < PRICED:
        return np.array([own, timed(lambda: job(other))[0]])
    limits: dict[Any, float] = {hessian: ENOUGH_FOR_HESSIAN, active_space: ENOUGH_FOR_CASSCF}
    if enough := limits.get(job):
        return np.array([own, cut_off(lambda: job(other), enough * own)])
    # The rounding of the coarse level would cost its solver of linear equations further steps.
    with priced(other, ours, ENOUGH_GAIN * own, fine=job is polarizability) as seconds:
        job(other)
    return np.array([own, seconds[0]])


def run_jobs(systems: list[System], jobs: dict[str, Any], only: str, claims: Claims) -> None:
    """`only` lists names of systems, words of jobs, or both."""
    words = set(only.split(","))
    jobs = {name: job for name, job in jobs.items() if words & {name, *name.split()}} or jobs
    gains = defaultdict(list)
    for wrap in WRAPS:  # Imports and tables
        tdscf.TDA(prepared(System("", ETHANOL, "STO-3G"), "pbe", wrap).run()).run(nstates=1)
    for system in [own for own in systems if own.name in words] or systems:
        size = peer.molecule(system).nao
        states: dict[str, tuple[Any, Any, Any]] = {}
        for name, (method, job, with_scf) in sorted(jobs.items(), key=lambda item: item[1][0]):
            if name == "ccsd" and size > CCSD_FUNCTIONS:
                continue
            if method not in states:
                states = {method: both_states(system, method)}
            ours, other, scf_times = states[method]
            times = both_times(ours, other, job) + with_scf * scf_times
            gains[name].append(times[1] / times[0])
            label = f"{system.name:15}{size:4} {name:21}"
            print(f"{label}{times[0]:7.2f} /{times[1]:7.1f} s: {gains[name][-1]:5.1f}", flush=True)
    for name, found in gains.items():
        print(f"{name:21}{min(found):5.1f} to {max(found):.1f} times faster")
        claims.at_least(name, min(found), GAINS[name])


def whole_job(claims: Claims) -> None:
    """The example as a user runs it, and the same script with density_fit()."""
    ours = (ROOT / "examples/whole_job.py").read_text()
    other, count = re.subn(r"orthofit\.pyscf\.fit\((.*?\))\)", r"\1.density_fit()", ours)
    if count != 1:
        raise RuntimeError("the example does not call fit() once")
    commands = ([sys.executable, "-c", text, str(ROOT / "examples/ethanol.xyz")] for text in (ours, other))
    own, theirs = (
        timed(partial(subprocess.run, line, check=True, capture_output=True))[0] for line in commands
    )
    report("the whole job on ethanol", own, theirs)
    claims.at_least("the whole job", theirs / own, WHOLE_JOB_GAIN)


def large_hessian(claims: Claims) -> None:
    """Its peak of memory, in a process of its own."""
    script = (
        "import sys, orthofit; from pyscf import gto; "
        "mol = gto.M(atom=sys.argv[1], basis='def2-TZVP', verbose=0, max_memory=2000); "
        "orthofit.pyscf.fit(mol.RKS(xc='b3lyp')).run().Hessian().kernel()"
    )
    command = [sys.executable, "-c", script, str(ROOT / "examples/caffeine.xyz")]
    settings = {name: value for name, value in os.environ.items() if not name.startswith("MALLOC_")}
    seconds, _ = timed(partial(subprocess.run, command, check=True, env=settings))
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024e-6
    print(f"caffeine in def2-TZVP, SCF and Hessian with B3LYP: {seconds:.0f} s, {megabytes:.0f} MB")
    if megabytes > 2000:
        claims.faults.append(f"the Hessian of caffeine takes {megabytes:.0f} MB")


def run(group: str, only: str, claims: Claims) -> None:
    if group == "sequels":
        run_jobs(RESPONSE_SYSTEMS, JOBS, only, claims)
        return
    single = {"caffeine": large_hessian, "example": whole_job}
    for name, measure in single.items():
        if only in ("", name):
            measure(claims)
    if only not in single:
        run_jobs(HESSIAN_SYSTEMS, HESSIANS, only, claims)
