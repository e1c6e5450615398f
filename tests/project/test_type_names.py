"""Two types of one name link without complaint, and then run each other's destructors."""

import re
from collections import Counter

import pytest

from benchmarks.systems import ROOT

FILE_LOCAL = re.compile(r"^namespace \{$.*?^\}  // namespace$", re.MULTILINE | re.DOTALL)
DEFINITION = re.compile(
    r"^(?:struct|class|enum class|enum) (?:ORTHOFIT_API )?(\w+) (?:\{|:|final)", re.MULTILINE
)


@pytest.mark.quick
def test_no_two_types_share_a_name():
    files = [path for folder in ("include", "src") for path in (ROOT / folder).rglob("*.[ch]pp")]
    names = Counter(
        name for path in files for name in DEFINITION.findall(FILE_LOCAL.sub("", path.read_text()))
    )
    assert names["CoulombFit"] == 1
    assert [name for name, count in names.items() if count > 1] == []
