"""The accuracy sweeps, against exact integrals, PySCF and published limits."""

import argparse
import sys

from benchmarks import (
    caps,
    cases,
    excited,
    ladders,
    libxc,
    limits,
    local,
    optimisation,
    promise,
    pseudopotentials,
    published_limits,
    quadrature,
    ranks,
    stateless,
    states,
)
from benchmarks.energies import check, check_functional


def main() -> int:
    own_checks = {
        "caps": caps.check,
        "excited": excited.check_states,
        "frequencies": excited.check_frequencies,
        "ladders": ladders.refit,
        "libxc": libxc.check,
        "local": local.check,
        "pseudopotentials": pseudopotentials.check_all,
        "states": states.check_all,
        "optimisation": optimisation.check_all,
        "promise": promise.check,
        "published": published_limits.check,
        "quadrature": quadrature.check,
        "ranks": ranks.agreement,
    }
    parser = argparse.ArgumentParser(prog="./dev sweep", description=__doc__)
    parser.add_argument(
        "group",
        choices=["axial", "polyatomic", "unseen", "ranges", "functionals", "limits", *own_checks],
    )
    parser.add_argument("--only", default="", help="run the systems whose name holds this text")
    parser.add_argument("--no-peer", action="store_true", help="leave PySCF out")
    arguments = parser.parse_args()
    if arguments.group in own_checks:
        faults = own_checks[arguments.group](arguments.only)
        print("\n".join(faults) or "all pass")
        return 1 if faults else 0
    groups = {
        "axial": cases.AXIAL,
        "polyatomic": cases.POLYATOMIC,
        "unseen": cases.UNSEEN,
        "ranges": cases.RANGES,
        "functionals": cases.FUNCTIONALS,
        "limits": list(limits.LIMITS),
    }
    systems = [system for system in groups[arguments.group] if arguments.only in system.name]
    if arguments.group in ("functionals", "limits"):
        check_one = limits.check if arguments.group == "limits" else check_functional
        faults = [fault for system in systems for fault in check_one(system)]
    else:
        print(
            "system, basis, exact - PySCF | by tolerance: error/permitted, estimate/error, "
            "distance from the stateless J/permitted, time (r: refined)"
        )
        faults = [
            fault
            for system in systems
            for fault in check(system, not arguments.no_peer, stateless.coulomb_energy)
        ]
    print("\n".join(faults) or f"all {len(systems)} systems pass")
    return 1 if faults or not systems else 0


if __name__ == "__main__":
    sys.exit(main())
