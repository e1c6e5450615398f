function(orthofit_sources variable)
  list(TRANSFORM ARGN APPEND "/*.cpp" OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  set(${variable} ${sources} PARENT_SCOPE)
endfunction()

# Compiles each folder with its subfolders as one unit, which parses Eigen and instantiates its templates once.
# Highway's kernels include themselves, and stay apart.
function(orthofit_unite target)
  get_target_property(sources ${target} SOURCES)
  list(FILTER sources EXCLUDE REGEX "(kernels|libint)\\.cpp$")
  foreach(source IN LISTS sources)
    cmake_path(RELATIVE_PATH source OUTPUT_VARIABLE path)
    # These are long enough to be units of their own.
    string(REGEX MATCH "^(terms/axial|study/auxiliary|[^/]+)" folder ${path})
    # These are too short to repay their own parsing.
    string(REGEX REPLACE "^(support|special|orbitals|grid)$" base folder ${folder})
    string(REGEX REPLACE "^(context|fit)$" terms folder ${folder})
    string(MAKE_C_IDENTIFIER ${folder} unit)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${unit})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${ORTHOFIT_UNITY_BUILD} UNITY_BUILD_MODE GROUP)
  if(ORTHOFIT_UNITY_BUILD)
    # GCC takes an included source file for a header.
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  endif()
endfunction()

# Everything that a host needs for J and K. The command and the tests link this archive, internals included.
orthofit_sources(core support special sets orbitals grid integrals context ladders terms fit io)
set(pseudopotentials ${core})
list(FILTER core EXCLUDE REGEX "/src/integrals/pseudopotential")
list(REMOVE_ITEM pseudopotentials ${core})
add_library(orthofit_core STATIC ${core})
orthofit_unite(orthofit_core)
target_link_libraries(orthofit_core PUBLIC orthofit_settings
                      PRIVATE orthofit_libint2 PkgConfig::HIGHWAY PkgConfig::MPFR ${CMAKE_DL_LIBS})
# GCC misreads the small vectors that libint2 takes from Boost.
set_source_files_properties(integrals/libint.cpp PROPERTIES COMPILE_OPTIONS
                            $<$<CXX_COMPILER_ID:GNU>:-Wno-stringop-overread>)

add_subdirectory(bindings)

if(NOT ORTHOFIT_BUILD_COMMAND)
  return()
endif()

orthofit_sources(scf scf study)
add_library(orthofit_scf STATIC ${scf} ${pseudopotentials})
orthofit_unite(orthofit_scf)
set_source_files_properties(${pseudopotentials} PROPERTIES UNITY_GROUP scf)
target_link_libraries(orthofit_scf PUBLIC orthofit_core PRIVATE PkgConfig::LIBXC)

orthofit_sources(cli cli)
list(FILTER cli EXCLUDE REGEX "/cli/main\\.cpp$")
add_library(orthofit_cli STATIC ${cli})
orthofit_unite(orthofit_cli)
# Parsing arguments and printing take no time to run, and long to optimise.
target_compile_options(orthofit_cli PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_libraries(orthofit_cli PUBLIC orthofit_scf PRIVATE CLI11::CLI11)

add_executable(orthofit_command cli/main.cpp)
target_link_libraries(orthofit_command PRIVATE orthofit_cli)
set_target_properties(orthofit_command PROPERTIES OUTPUT_NAME orthofit RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(ORTHOFIT_BUILD_MPI)
  add_subdirectory(mpi)
endif()
