# Psi4, and all that `pip install .` needs beside it: see docs/psi4.md.
name: orthofit-psi4
channels:
  - conda-forge
  - nodefaults
dependencies:
  - psi4 =1.11
  - python =3.13
  - pip
  - pytest
  - c-compiler
  - cxx-compiler
  - cmake >=3.24
  - ninja
  - pkg-config
  - libboost-headers
  - eigen >=3.4,<6
  - openblas =*=*openmp*
  - libhwy
  - mpfr
  - cli11
  - nlohmann_json
