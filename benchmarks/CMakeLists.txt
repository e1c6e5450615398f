add_executable(print_basis print_basis.cpp)
target_link_libraries(print_basis PRIVATE orthofit_core)

foreach(program time_coulomb time_kernels)
  add_executable(${program} ${program}.cpp)
  target_link_libraries(${program} PRIVATE orthofit_core)
endforeach()

foreach(program evaluate_functionals fit_ladders time_ranks write_pseudopotential)
  add_executable(${program} ${program}.cpp)
  target_link_libraries(${program} PRIVATE orthofit_scf PkgConfig::LIBXC)
endforeach()

add_executable(blas_host blas_host.cpp)
target_link_libraries(blas_host PRIVATE orthofit::orthofit ${CMAKE_DL_LIBS})
target_compile_options(blas_host PRIVATE -O1)
