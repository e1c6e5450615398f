# A project of its own, which run.sh configures for a cross compiler.
cmake_minimum_required(VERSION 3.24)
project(orthofit_kernels LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 20)

find_package(Eigen3 REQUIRED NO_MODULE)
find_library(highway hwy REQUIRED PATHS ${PACKAGES}/usr/lib/${CMAKE_LIBRARY_ARCHITECTURE} NO_DEFAULT_PATH)

set(src ${CMAKE_CURRENT_SOURCE_DIR}/../../src)
file(GLOB_RECURSE kernels CONFIGURE_DEPENDS ${src}/*kernels.cpp)
set(tables ${src}/integrals/contracted/taylor_program.cpp ${src}/integrals/tensor/hermite_program.cpp
           ${src}/integrals/pairs/boys_table.cpp ${src}/integrals/pairs/hermite.cpp ${src}/orbitals/shell.cpp
           ${src}/special/harmonics.cpp ${src}/special/polynomials.cpp ${src}/special/quadrature.cpp)
add_executable(check_kernels check_kernels.cpp without_lapack.cpp ${kernels} ${tables})
set_source_files_properties(${kernels} PROPERTIES COMPILE_OPTIONS -O3 SKIP_UNITY_BUILD_INCLUSION ON)
set_target_properties(check_kernels PROPERTIES UNITY_BUILD ON)
target_include_directories(check_kernels PRIVATE ${src} ${src}/../include)
target_include_directories(check_kernels SYSTEM PRIVATE ${PACKAGES}/usr/include)
target_compile_definitions(check_kernels PRIVATE HWY_COMPILE_ALL_ATTAINABLE FMT_HEADER_ONLY NDEBUG)
target_compile_options(check_kernels PRIVATE -Wall -Wextra -Wno-psabi -fno-math-errno -fopenmp-simd -ffunction-sections)
# The files of the tables also hold code for other libraries, which nothing here calls.
target_link_options(check_kernels PRIVATE "LINKER:--gc-sections")
target_link_libraries(check_kernels PRIVATE Eigen3::Eigen ${highway})
