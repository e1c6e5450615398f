# Everything that orthofit needs, without root: see docs/install.md.
name: orthofit
channels:
  - conda-forge
  - nodefaults
dependencies:
  - c-compiler
  - cxx-compiler
  - cmake >=3.24
  - ninja
  - pkg-config
  - libint >=2.13,<3
  - libxc-c >=7,<8
  - libboost-headers
  - eigen >=3.4,<6
  - openblas =*=*openmp*
  - libhwy
  - mpfr
  - fmt <13
  - cli11
  - nlohmann_json
  - openmpi
  # For the Python package and the tests.
  - python =3.12
  - pip
  - fortran-compiler
  - liblapack
  - gtest
  - gmock
  - rapidcheck
  - time
  # For ./dev docs.
  - doxygen
