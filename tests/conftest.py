import os

# NumPy's BLAS threads would fight PySCF's and ours for the cores. This must precede the import of NumPy.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
