"""The memory cap, and input past the stated limits."""

import re

import pytest

from benchmarks import cases
from benchmarks.molecules import BENZENE, WATER
from benchmarks.systems import ROOT, System, run_scf

N2 = cases.diatomic("N", "N", 1.1, "cc-pVTZ")


@pytest.mark.peak_memory
@pytest.mark.parametrize(
    ("system", "options"),
    [
        (cases.diatomic("Cl", "Cl", 2.0, "cc-pVQZ"), ["--tolerance", "1e-9"]),
        (N2, ["--fit", "exact"]),
        (N2, ["--fit", "ri"]),
        (System("water", WATER, "cc-pVTZ", method="pbe0"), []),
        (System("benzene", BENZENE, "6-31G", method="pbe"), []),
    ],
    ids=["axial", "exact", "ri", "hybrid", "polyatomic"],
)
def test_the_amount_that_a_refusal_names_is_enough_and_is_kept(system, options):
    cap = 1
    # A step that cannot be planned under the cap is named first, so the amount may rise once more.
    for _ in range(3):
        try:
            result = run_scf(system, *options, "--memory", f"{cap}MB")
            break
        except RuntimeError as refusal:
            cap = int(re.search(r"status 2: .* needs (\d+) MB", str(refusal))[1])
    assert 1 < cap < 500
    assert result["megabytes"] < 1.2 * cap


def chain(count):
    return "".join(f"C 0 0 {1.3 * k}\n" for k in range(count))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["scf", "long.xyz", "--basis", "sto-3g"], "2000"),
        (["scf", "chain.xyz", "--basis", "cc-pV5Z"], "20000"),
        (["scf", "chain.xyz", "--basis", "cc-pVDZ"], "MB of memory"),
        (["scf", "chain.xyz", "--basis", "cc-pVDZ", "--fit", "exact"], "MB of memory"),
        (["scf", "chain.xyz", "--basis", "cc-pVDZ", "--fit", "ri"], "20000"),
        (["scf", "huge.xyz", "--basis", "sto-3g"], "50 MB"),
        (["scf", ROOT / "examples/ne.xyz", "--basis", "deep.nw"], "60"),
        (["expand", ROOT / "examples/particles.csv", "--l", 101], "100"),
        (["expand", ROOT / "examples/particles.csv", "--n", 2000], "1999"),
        (["expand", ROOT / "examples/particles.csv", "--n", 1000, "--l", 100], "1000000"),
        (["sets", "prolate-general", "--n", 64, "--points", ROOT / "examples/particles.csv"], "63"),
        (["sets", "slater", "--l", 1001, "--points", ROOT / "examples/particles.csv"], "1000"),
    ],
)
def test_input_past_a_limit_is_refused_with_the_limit(orthofit, tmp_path, arguments, cause):
    (tmp_path / "long.xyz").write_text(chain(2001))
    (tmp_path / "chain.xyz").write_text(chain(1000))
    (tmp_path / "deep.nw").write_text("Ne S\n" + "".join(f" {1.2**k} 1\n" for k in range(61)))
    with (tmp_path / "huge.xyz").open("wb") as huge:
        huge.truncate(50_000_001)
    done = orthofit(*arguments)
    assert (done.returncode, done.stderr.count("\n"), done.stdout) == (2, 1, "")
    assert cause in done.stderr
