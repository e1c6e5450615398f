# An executable of its own, so that the plain command neither needs nor loads MPI.
find_package(MPI REQUIRED COMPONENTS C)
add_executable(orthofit_mpi main.cpp)
target_compile_definitions(orthofit_mpi PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_link_libraries(orthofit_mpi PRIVATE orthofit_cli MPI::MPI_C)
set_target_properties(orthofit_mpi PROPERTIES OUTPUT_NAME orthofit-mpi RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
install(TARGETS orthofit_mpi OPTIONAL)
