# The compiler of a conda environment takes its libraries from there alone: the system's were built for another.
cmake_path(GET CMAKE_CXX_COMPILER PARENT_PATH compiler_folder)
cmake_path(GET compiler_folder PARENT_PATH compiler_prefix)
if(PROJECT_IS_TOP_LEVEL AND IS_DIRECTORY ${compiler_prefix}/conda-meta)
  list(APPEND CMAKE_PREFIX_PATH ${compiler_prefix})
  list(APPEND CMAKE_IGNORE_PREFIX_PATH / /usr /usr/local)
  set(ENV{PKG_CONFIG_LIBDIR} ${compiler_prefix}/lib/pkgconfig)
endif()

find_package(PkgConfig REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(fmt REQUIRED)
find_package(nlohmann_json 3 REQUIRED)
pkg_check_modules(HIGHWAY REQUIRED IMPORTED_TARGET libhwy>=1.0)
pkg_check_modules(MPFR REQUIRED IMPORTED_TARGET mpfr>=4)

# No request for a version satisfies both Eigen 3.4 and Eigen 5.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "orthofit needs Eigen 3.4 or later, and found ${Eigen3_VERSION} in ${Eigen3_DIR}")
endif()

# conda-forge's libint2 has no file for pkg-config. libint.cpp checks the version and how it was generated.
pkg_check_modules(LIBINT2 QUIET IMPORTED_TARGET libint2>=2.7)
add_library(orthofit_libint2 INTERFACE IMPORTED)
if(LIBINT2_FOUND)
  target_link_libraries(orthofit_libint2 INTERFACE PkgConfig::LIBINT2)
else()
  find_path(ORTHOFIT_LIBINT2_INCLUDE_DIR libint2.hpp REQUIRED)
  find_library(ORTHOFIT_LIBINT2_LIBRARY int2 REQUIRED)
  target_include_directories(orthofit_libint2 INTERFACE ${ORTHOFIT_LIBINT2_INCLUDE_DIR})
  target_link_libraries(orthofit_libint2 INTERFACE ${ORTHOFIT_LIBINT2_LIBRARY})
endif()

include(${CMAKE_CURRENT_LIST_DIR}/blas.cmake)

if(ORTHOFIT_BUILD_COMMAND)
  find_package(CLI11 2 REQUIRED)
  pkg_check_modules(LIBXC REQUIRED IMPORTED_TARGET libxc>=5.1)
endif()
