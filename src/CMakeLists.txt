function(orthofit_sources variable)
  list(TRANSFORM ARGN APPEND "/*.cpp" OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  set(${variable} ${sources} PARENT_SCOPE)
endfunction()

# Everything that a host needs for J and K. The command and the tests link this archive, internals included.
orthofit_sources(core support special sets orbitals grid integrals fit io)
add_library(orthofit_core STATIC ${core})
target_link_libraries(orthofit_core PUBLIC orthofit_settings
                      PRIVATE PkgConfig::LIBINT2 PkgConfig::HIGHWAY PkgConfig::MPFR ${CMAKE_DL_LIBS})
# GCC misreads the small vectors that libint2 takes from Boost.
set_source_files_properties(integrals/libint.cpp PROPERTIES COMPILE_OPTIONS
                            $<$<CXX_COMPILER_ID:GNU>:-Wno-stringop-overread>)

orthofit_sources(scf scf study)
add_library(orthofit_scf STATIC ${scf})
target_link_libraries(orthofit_scf PUBLIC orthofit_core PRIVATE PkgConfig::LIBXC)

add_subdirectory(bindings)

orthofit_sources(cli cli)
add_executable(orthofit_command ${cli})
target_link_libraries(orthofit_command PRIVATE orthofit_scf CLI11::CLI11)
set_target_properties(orthofit_command PROPERTIES OUTPUT_NAME orthofit RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
