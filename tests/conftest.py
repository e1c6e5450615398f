import os

# NumPy's BLAS threads would fight PySCF's and ours for the cores. This must precede the import of NumPy.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_addoption(parser):
    parser.addoption("--symmetry", action="store_true", help="build every PySCF molecule with symmetry=True")


def pytest_configure(config):
    # A test says symmetry=False where PySCF itself fails with it, or where J must not be symmetrised.
    if config.getoption("--symmetry"):
        from pyscf import gto

        gto.Mole.symmetry = True
