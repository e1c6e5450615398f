"""Our reading of the Basis Set Exchange's exports, against the numbers that they were written from."""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import basis_set_exchange as bse

from benchmarks.systems import BUILD

FORMATS = ("turbomole", "orca", "gamess_us", "nwchem", "gaussian94")

# The Exchange lists these valence bases, or their heavy elements, without a pseudopotential.
WITHOUT_THEIR_CORES = ("def2-mtzvp", "dfo-1-bhs", "paw-")

Entry = dict[str, Any]


def read(texts: list[str]) -> list[Any]:
    """What our parser finds in each text: its entries by atomic number, or the message of its refusal."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, str(number)) for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        names = "\n".join(map(str, paths))
        output = subprocess.check_output([BUILD / "benchmarks/print_basis"], input=names, text=True)
    return [json.loads(line) for line in output.splitlines()]


def numbers_of(element: Entry) -> Entry:
    """One element of the Exchange's data, in the form that `read` gives."""
    shells = []
    for shell in element.get("electron_shells", []):
        momenta = shell["angular_momentum"]
        for column, coefficients in enumerate(shell["coefficients"]):
            momentum = momenta[column if len(momenta) > 1 else 0]
            shells.append([momentum, map(float, shell["exponents"]), map(float, coefficients)])
    potentials = element.get("ecp_potentials", [])
    local = max((potential["angular_momentum"] for potential in potentials), default=None)
    terms = [
        [-1 if part["angular_momentum"] == local else part["angular_momentum"][0], n, float(a), float(c)]
        for part in potentials
        for n, a, c in zip(
            part["r_exponents"], part["gaussian_exponents"], part["coefficients"][0], strict=True
        )
    ]
    return {"shells": shells, "terms": terms, "core": element.get("ecp_electrons", 0), "fault": ""}


def in_order(entry: Entry) -> Entry:
    """The writers sort shells and primitives each in their own way, and drop zeros and repeated shells."""
    shells = {
        (momentum, *sorted(pair for pair in zip(exponents, coefficients, strict=True) if pair[1] != 0))
        for momentum, exponents, coefficients in entry["shells"]
    }
    return {"shells": shells, "terms": sorted(entry["terms"]), "core": entry["core"], "fault": entry["fault"]}


def check(name: str, samples: int = 5) -> list[str]:
    """Try each format on that many elements of a basis, spread from its first to its last."""
    basis = bse.get_basis(name)
    covered = list(basis["elements"])
    chosen = [covered[k * (len(covered) - 1) // (samples - 1)] for k in range(samples)]
    basis["elements"] = {z: basis["elements"][z] for z in chosen}
    expected = {z: in_order(numbers_of(element)) for z, element in basis["elements"].items()}
    texts = [bse.writers.write_formatted_basis_str(basis, form, header=f" {name}\n") for form in FORMATS]
    is_whole = basis["role"] == "orbital" and not name.lower().startswith(WITHOUT_THEIR_CORES)
    faults = []
    for form, found in zip(FORMATS, read(texts), strict=True):
        if isinstance(found, str) or found.keys() != expected.keys():
            faults.append(f"{name} as {form}: {found if isinstance(found, str) else 'other elements'}")
            continue
        for z, entry in found.items():
            if in_order(entry) != expected[z]:
                faults.append(f"{name} as {form}, element {z}: {entry['fault'] or 'other numbers'}")
            elif is_whole and entry["shells"] and entry["refusal"]:
                faults.append(f"{name} as {form}: {entry['refusal']}")
    return faults


def main() -> int:
    parser = argparse.ArgumentParser(prog="./dev sweep basis-files", description=__doc__)
    parser.add_argument("--only", default="", help="run the bases whose name holds this text")
    only = parser.parse_args().only
    names = [name for name in bse.get_all_basis_names() if only in name]
    faults = [fault for name in names for fault in check(name)]
    print("\n".join(faults) or f"all {len(names)} bases pass in {len(FORMATS)} formats")
    return 1 if faults or not names else 0


if __name__ == "__main__":
    sys.exit(main())
