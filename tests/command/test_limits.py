"""The memory cap, and input past the stated limits."""

import os
import resource

import pytest

from benchmarks import caps, cases
from benchmarks.molecules import BENZENE, WATER
from benchmarks.systems import ROOT, CommandError, System, run_scf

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
        (System("water", WATER, "6-31G", method="wb97x"), []),
        (System("water", WATER, "6-31G"), ["--tolerance", "1e-8"]),
    ],
    ids=["axial", "exact", "ri", "hybrid", "polyatomic", "long range", "tight"],
)
def test_the_amount_that_a_refusal_names_is_enough_and_is_kept(system, options):
    assert caps.check_one(system, options, multiples=(1,)) == []


@pytest.mark.peak_memory
def test_what_a_fit_stores_makes_room_for_a_finer_grid():
    system = cases.diatomic("C", "O", 1.13, "aug-cc-pVTZ", method="wb97x")
    more = 1
    for _ in range(3):  # With a large engine of libint2, the stability check may ask before the grid does.
        with pytest.raises(CommandError) as refusal:
            run_scf(system, "--memory", f"{more}MB")
        more = caps.asked_for(refusal.value)
        if "a finer grid" in str(refusal.value):
            break
    assert "a finer grid" in str(refusal.value)
    for cap in (more, more + 7, more + 14):
        assert caps.peak_under(system, [], cap)[1] is None


@pytest.mark.peak_memory
@pytest.mark.parametrize("megabytes", [300, 600, 900, 1500])
def test_a_limit_on_the_address_space_ends_in_a_result_or_a_message(orthofit, megabytes):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20,) * 2)

    arguments = ("scf", ROOT / "examples/water.xyz", "--basis", "6-31G", "--threads", 2)
    done = orthofit(*arguments, preexec_fn=limit, timeout=60, env={**os.environ, "OMP_NUM_THREADS": "2"})
    # A large shared libint2 stops the loader before the program starts.
    refused = "memory" in done.stderr or "failed to map segment" in done.stderr
    assert done.returncode == 0 or (megabytes < 1500 and refused)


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
