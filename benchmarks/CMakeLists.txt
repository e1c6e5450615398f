foreach(program time_coulomb time_kernels)
  add_executable(${program} ${program}.cpp)
  target_link_libraries(${program} PRIVATE orthofit_core)
endforeach()
