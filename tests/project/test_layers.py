"""The order of the layers is the one that docs/architecture.md lists, and no include runs back up."""

import re

import pytest

from benchmarks.systems import ROOT

pytestmark = pytest.mark.quick

LAYERS = re.findall(r"^\| `([\w/]+)/` \|", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)
# They stand for the whole library.
SUMMARIES = {"orthofit.h", "orthofit.hpp"}


def layer_of(path):
    """The deepest folder of the table that holds the file."""
    path = path.removeprefix("orthofit/")
    if path in SUMMARIES:
        return LAYERS.index("bindings")
    return LAYERS.index(max((name for name in LAYERS if path.startswith(f"{name}/")), key=len))


def includes():
    for folder in ("src", "include"):
        for path in (ROOT / folder).rglob("*.[ch]pp"):
            for target in re.findall(r'^#include "(\w+/[\w/.-]+)"', path.read_text(), re.MULTILINE):
                if any((ROOT / place / target).exists() for place in ("src", "include")):
                    yield str(path.relative_to(ROOT / folder)), target


def test_no_include_runs_back_up():
    pairs = list(includes())
    assert ("fit/fit.hpp", "terms/baseline.hpp") in pairs
    assert [(path, target) for path, target in pairs if layer_of(target) > layer_of(path)] == []


def test_no_kernel_sums_over_ranks():
    kernels = [
        path for name in ("orbitals", "grid", "integrals") for path in (ROOT / "src" / name).rglob("*pp")
    ]
    assert kernels
    assert [path.name for path in kernels if re.search(r"\bTeam\b", path.read_text())] == []
