# Host programs, built against an installed orthofit: cmake -DCMAKE_PREFIX_PATH=PREFIX ...
cmake_minimum_required(VERSION 3.24)
project(hosts LANGUAGES C CXX Fortran)

find_package(orthofit REQUIRED)
find_package(LAPACK REQUIRED)
find_path(LIBINT2_INCLUDE_DIR libint2.hpp REQUIRED)
find_library(LIBINT2_LIBRARY int2 REQUIRED)

add_executable(scf_cpp scf.cpp)
target_link_libraries(scf_cpp PRIVATE orthofit::orthofit ${LIBINT2_LIBRARY})
target_include_directories(scf_cpp SYSTEM PRIVATE ${LIBINT2_INCLUDE_DIR})

add_executable(scf_c scf.c)
target_link_libraries(scf_c PRIVATE orthofit::orthofit LAPACK::LAPACK m)

add_executable(scf_fortran scf.f90 ${orthofit_FORTRAN_SOURCE})
target_link_libraries(scf_fortran PRIVATE orthofit::orthofit LAPACK::LAPACK)

find_path(LIBXC_INCLUDE_DIR xc.h)
find_library(LIBXC_LIBRARY xc)
if(LIBXC_INCLUDE_DIR AND LIBXC_LIBRARY)
  add_executable(kohn_sham kohn_sham.c)
  target_link_libraries(kohn_sham PRIVATE orthofit::orthofit ${LIBXC_LIBRARY} LAPACK::LAPACK m)
  target_include_directories(kohn_sham SYSTEM PRIVATE ${LIBXC_INCLUDE_DIR})
endif()

find_package(MPI COMPONENTS C)
if(MPI_FOUND)
  add_executable(scf_mpi scf_mpi.c)
  target_link_libraries(scf_mpi PRIVATE orthofit::orthofit MPI::MPI_C LAPACK::LAPACK m)
endif()
