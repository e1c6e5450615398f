"""What CONTRIBUTING.md and CITATION.cff say of the project is still so."""

import re

from benchmarks.systems import ROOT


def test_the_guide_names_paths_that_exist():
    text = (ROOT / "CONTRIBUTING.md").read_text()
    paths = re.findall(r"`((?:src|include|tests|docs|benchmarks|examples)/[^`]*)`", text)
    assert "src/sets/families.cpp" in paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_citation_has_the_version_of_the_build():
    version = re.search(r"project\(orthofit VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[1]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text()
