"""A fit that misses its tolerance is refined; if that fails, the result says so and the message says why."""

import json
import re

import pytest
from pyscf import gto, scf

# So short a bond leaves the density far from that of the free atoms, for which the fit is planned.
CRUSHED = "Ne 0 0 0\nNe 0 0 0.7"


@pytest.fixture
def run(orthofit, tmp_path):
    (tmp_path / "in.xyz").write_text(f"2\n\n{CRUSHED}\n")

    def scf_with(*options):
        done = orthofit("scf", "in.xyz", "--basis", "6-31G", "--threads", 1, "--json", "out.json", *options)
        result = tmp_path / "out.json"
        return done, json.loads(result.read_text()) if result.exists() else None

    return scf_with


def test_a_refined_fit_meets_the_tolerance(run):
    done, result = run()
    exact = scf.RHF(gto.M(atom=CRUSHED, basis="6-31G", verbose=0)).run(conv_tol=1e-11).e_tot
    assert (done.returncode, done.stdout.count("the fit is refined")) == (0, 1)
    assert result["fit"]["tolerance_met"] is True
    assert abs(result["energy"]["total"] - exact) <= result["fit"]["error_estimate"] <= 2e-6


def assert_falls_short(done, result, cause):
    assert done.returncode == 3
    assert re.search(f"tolerance .* was not met.*{cause}", done.stderr)
    assert (result["converged"], result["fit"]["tolerance_met"]) == (True, False)
    assert result["fit"]["error_estimate"] > 2e-6


def test_a_cap_that_only_the_first_fit_meets_is_named(run):
    needed = re.search(r"needs (\d+) MB", run("--memory", "1MB")[0].stderr)[1]
    assert_falls_short(*run("--memory", f"{needed}MB"), f"MB of memory, but the cap is {needed} MB")


def test_a_lack_of_iterations_is_named(run):
    first = len(re.findall(r"DIIS$", run()[0].stdout.split("is refined")[0], re.MULTILINE))
    assert_falls_short(*run("--max-iterations", first), "no iterations are left")
