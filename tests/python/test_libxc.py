from benchmarks import libxc


def test_every_accepted_functional_and_name_agrees_with_pyscf():
    assert libxc.check() == []
