find_package(PkgConfig REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(nlohmann_json 3 REQUIRED)
find_package(CLI11 2 REQUIRED)
pkg_check_modules(LIBINT2 REQUIRED IMPORTED_TARGET libint2>=2.7)
pkg_check_modules(HIGHWAY REQUIRED IMPORTED_TARGET libhwy>=1.0)
pkg_check_modules(MPFR REQUIRED IMPORTED_TARGET mpfr>=4)

# The OpenMP build of OpenBLAS shares our threads; the pthreads build would compete with them. Debian keeps
# each build in a folder of its own, and the full path pins ours whichever is the system's default.
find_library(ORTHOFIT_OPENBLAS NAMES openblaso openblas PATH_SUFFIXES openblas-openmp REQUIRED)

pkg_check_modules(LIBXC REQUIRED IMPORTED_TARGET libxc>=5.1)
