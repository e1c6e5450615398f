"""Functionals whose exact exchange is all of the long range."""

import pytest

from benchmarks.molecules import WATER
from benchmarks.systems import System, run_scf


def test_a_polyatomic_fit_keeps_memory_for_the_long_range_alone():
    system = System("water", WATER, "def2-SVP", method="hyb_gga_xc_lc_blyp")
    fitted, exact = (run_scf(system, "--fit", fit)["energy"]["total"] for fit in ("auto", "exact"))
    assert fitted == pytest.approx(exact, abs=3e-6)
