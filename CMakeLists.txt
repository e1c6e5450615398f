cmake_minimum_required(VERSION 3.24)
project(orthofit VERSION 0.2.0 DESCRIPTION "Coulomb matrices from energy-orthonormal sets" LANGUAGES C CXX)

option(ORTHOFIT_BUILD_COMMAND "Build the command, which needs CLI11 and Libxc" ON)
option(ORTHOFIT_BUILD_TESTS "Build the tests and the benchmark programs" OFF)
option(ORTHOFIT_BUILD_PYTHON "Build the Python module" OFF)
option(ORTHOFIT_BUILD_MPI "Build orthofit-mpi, the command for several ranks" OFF)
option(ORTHOFIT_PRIVATE_LIBINT2 "Hide a copy of libint2 in the shared library, if there is an archive of it" ON)
option(ORTHOFIT_UNITY_BUILD "Compile in a few large units, which is quicker from scratch" ON)
option(ORTHOFIT_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

if(NOT ORTHOFIT_BUILD_COMMAND AND (ORTHOFIT_BUILD_TESTS OR ORTHOFIT_BUILD_PYTHON OR ORTHOFIT_BUILD_MPI))
  message(FATAL_ERROR "The tests, the Python package and orthofit-mpi need ORTHOFIT_BUILD_COMMAND")
endif()

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

include(GNUInstallDirs)
include(cmake/dependencies.cmake)

# What every target of the project compiles with.
add_library(orthofit_settings INTERFACE)
target_include_directories(orthofit_settings INTERFACE include src)
target_compile_definitions(orthofit_settings INTERFACE EIGEN_USE_BLAS EIGEN_DONT_PARALLELIZE
                                                       ORTHOFIT_VERSION="${PROJECT_VERSION}")
target_compile_options(orthofit_settings INTERFACE -Wall -Wextra -fno-math-errno)
target_link_libraries(orthofit_settings INTERFACE Eigen3::Eigen OpenMP::OpenMP_CXX fmt::fmt orthofit_blas
                                                  nlohmann_json::nlohmann_json)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 13)
  # These misread Eigen's temporaries and Boost's tables.
  target_compile_options(orthofit_settings INTERFACE -Wno-maybe-uninitialized -Wno-array-bounds -Wno-free-nonheap-object)
endif()
if(fmt_VERSION VERSION_GREATER_EQUAL 11)
  # The light header of older versions no longer declares fmt::format unless asked.
  target_compile_definitions(orthofit_settings INTERFACE FMT_DEPRECATED_HEAVY_CORE)
endif()

if(ORTHOFIT_SANITIZE)
  # Eigen's templates make the checks of null pointers and alignment too slow to compile; the first fault anyway.
  set(sanitizers -fsanitize=address,undefined -fno-sanitize=null,alignment,vptr -fno-sanitize-recover=all)
  target_compile_options(orthofit_settings INTERFACE ${sanitizers} -O1 -g1 -DNDEBUG -D_GLIBCXX_ASSERTIONS)
  target_link_options(orthofit_settings INTERFACE ${sanitizers})
endif()

add_subdirectory(src)
include(cmake/install.cmake)
set(orthofit_FORTRAN_SOURCE ${PROJECT_SOURCE_DIR}/src/bindings/orthofit.f90 CACHE INTERNAL "")

# The library finds its bases beside itself, here as in an installed tree.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/orthofit)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/basis_library ${PROJECT_BINARY_DIR}/share/orthofit/basis_library SYMBOLIC)

if(ORTHOFIT_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(benchmarks)
endif()
