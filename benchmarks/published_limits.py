"""Published limits, and how close slater-limit comes to them. Bond lengths are in bohr.

x2dhf: the test outputs of the finite-difference program of J. Kobus and S. Lehtola. HelFEM: those of
S. Lehtola's finite-element program. NIST: S. Kotochigova and others, "Atomic reference data for electronic
structure calculations". Cinal: M. Cinal, J. Math. Chem. 58, 1571 (2020).
"""

from dataclasses import dataclass
from functools import partial

from benchmarks.cases import atom, diatomic
from benchmarks.claims import Claims
from benchmarks.systems import ANGSTROM_PER_BOHR, System, run_scf
from benchmarks.timing import medians

BASIS = "slater-limit"
PER_ATOM = 2e-6  # Eh


@dataclass(frozen=True)
class Limit:
    system: System
    energy: float
    source: str
    options: tuple[str, ...] = ()
    doubt: float = 3e-8  # Eh, of the published value

    @property
    def name(self) -> str:
        return " ".join((self.system.name, self.system.method, *self.options))


def bond(first: str, second: str, bohr: float, method: str = "hf", multiplicity: int = 1) -> System:
    return diatomic(first, second, bohr * ANGSTROM_PER_BOHR, BASIS, method=method, multiplicity=multiplicity)


def single(symbol: str, method: str = "hf", multiplicity: int = 1) -> System:
    return atom(symbol, BASIS, method=method, multiplicity=multiplicity)


def nist(symbol: str, energy: float, occupy: str = "") -> Limit:
    """Spherical, with both spins alike, and rounded to six decimals."""
    return Limit(single(symbol, "lda"), energy, "NIST", ("--occupy", occupy) if occupy else (), 7e-7)


def pure(occupy: str = "") -> tuple[str, ...]:
    return ("--symmetry", "pure", *(("--occupy", occupy) if occupy else ()))


# The constants of the growing basis were chosen with these in view.
SEEN = [
    Limit(bond("N", "N", 2.068), -108.993825636, "x2dhf"),
    Limit(bond("H", "F", 1.7328), -100.070802481, "x2dhf"),
    # From the energies in fields of +-0.0008 and +-0.0016.
    Limit(bond("K", "F", 4.1035), -698.6944543, "x2dhf", doubt=1e-7),
    Limit(single("Ne", "pbe"), -128.8664276, "HelFEM", doubt=2e-7),
    nist("Kr", -2750.147940),
    nist("Rn", -21861.346869),
]

UNSEEN = [
    Limit(single("Be"), -14.5730231683, "Cinal"),
    Limit(single("Ar"), -526.8175128027, "Cinal"),
    Limit(single("Zn"), -1777.8481161914, "Cinal"),
    Limit(single("Li", "rohf", 2), -7.4327269295, "x2dhf"),
    Limit(single("B", "rohf", 2), -24.529080159, "x2dhf", pure("sigma=2/2 pi=1/0")),
    Limit(single("C", "rohf", 3), -37.688694002, "x2dhf", pure("sigma=2/2 pi=2/0")),
    Limit(single("C"), -37.631595444, "x2dhf", pure("sigma=2/2 pi=1/1")),
    Limit(single("F", "rohf", 2), -99.409732799, "x2dhf", pure("sigma=3/3 pi=2/1")),
    Limit(single("He", "pbe"), -2.8929348668, "HelFEM"),
    Limit(single("He", "tpss"), -2.9096638609, "HelFEM"),
    Limit(single("He", "b3lyp"), -2.9152186629, "HelFEM"),
    Limit(single("H", "hyb_gga_xc_cam_b3lyp", 2), -0.4990948394, "HelFEM"),
    nist("B", -24.344198, "s=2/2 p=0.5/0.5"),
    nist("O", -74.473077, "s=2/2 p=2.0/2.0"),
    nist("K", -598.200590, "s=3.5/3.5 p=6/6"),
    nist("Fe", -1261.093056, "s=4/4 p=6/6 d=3.0/3.0"),
    nist("Xe", -7228.856107),
    nist("Ba", -7880.111578),
    nist("Au", -17860.790943, "s=5.5/5.5 p=12/12 d=15/15 f=7/7"),
    Limit(bond("Li", "H", 3.015), -7.987352237, "x2dhf"),
    Limit(bond("Li", "H", 3.015, "lda_x"), -7.704277494, "x2dhf"),
    Limit(bond("He", "He", 2.975), -5.709061942, "x2dhf"),
    Limit(bond("B", "H", 2.3289), -25.131639159, "x2dhf"),
    Limit(bond("Li", "Li", 5.051), -14.871562018, "x2dhf"),
    Limit(bond("Be", "Be", 3.75), -29.108604848, "x2dhf"),
    Limit(bond("C", "O", 2.132), -112.790907186, "x2dhf"),
    Limit(bond("F", "F", 2.66816), -198.773433400, "x2dhf"),
    Limit(bond("Be", "F", 1.361 / ANGSTROM_PER_BOHR, "rohf", 2), -114.172685037, "x2dhf"),
    Limit(bond("Li", "Cl", 3.8185), -467.056165025, "x2dhf"),
    Limit(bond("Na", "Cl", 4.4613), -621.460595776, "x2dhf"),
    Limit(bond("Li", "Br", 4.1015), -2580.002515501, "x2dhf"),
    # HelFEM's tests use few partial waves, which leaves them a little above the limit.
    Limit(bond("N", "H", 1.958, "hf", 3), -54.9863801261, "HelFEM", doubt=3e-7),
    Limit(bond("C", "H", 2.116, "hf", 2), -38.2817165629, "HelFEM", pure(), 3e-7),
]


def check_one(limit: Limit, *options: str) -> list[str]:
    result = run_scf(limit.system, *limit.options, *options)
    error = result["energy"]["total"] - limit.energy
    estimate = result["basis_error_estimate"]
    print(
        f"{limit.name:64}{result['basis_functions']:5} functions, error {error:8.1e}, "
        f"estimate {estimate:7.1e} Eh, {result['timings']['total']:5.1f} s",
        flush=True,
    )
    if abs(error) > PER_ATOM * len(limit.system.atoms):
        return [f"{limit.name}: {error:.1e} Eh from the limit"]
    if abs(error) > estimate + limit.doubt:
        return [f"{limit.name}: the estimate of {estimate:.1e} Eh is below the error of {error:.1e}"]
    return []


def check(only: str) -> list[str]:
    return [fault for limit in SEEN + UNSEEN if only in limit.name for fault in check_one(limit)]


# The seconds that each may take on two threads.
TIMES = [(bond("N", "N", 2.068), 10), (bond("Ar", "Ar", 7.1), 10), (single("Rn"), 120)]


def total_seconds(system: System) -> float:
    return float(run_scf(system)["timings"]["total"])


def run(only: str, repeats: int, claims: Claims) -> None:
    for system, stated in TIMES:
        if only in system.name:
            (seconds,) = medians(repeats, partial(total_seconds, system))
            print(f"{system.name}, {BASIS}: {seconds:.1f} s")
            claims.at_most(f"{system.name} to its limit, seconds", seconds, stated)
