find_package(GTest REQUIRED CONFIG)
find_package(rapidcheck REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS unit/*.cpp)
add_executable(orthofit_tests ${sources} $<TARGET_OBJECTS:orthofit_c>)
target_link_libraries(orthofit_tests PRIVATE orthofit_scf GTest::gmock GTest::gtest_main rapidcheck PkgConfig::HIGHWAY)
# The time goes into the library, so the tests themselves are compiled for a quick build.
target_compile_options(orthofit_tests PRIVATE -O1)
set_target_properties(orthofit_tests PROPERTIES UNITY_BUILD ${ORTHOFIT_UNITY_BUILD} UNITY_BUILD_BATCH_SIZE 15)
include(suites.cmake)

# For `./dev sanitize thread`: what a fit runs is compiled again with the sanitizer. The readers of files come from
# the ordinary archive, and so does libint2, which is slow to compile. Each unit of that archive comes whole or not at all.
set(folders support special sets orbitals grid integrals context ladders terms fit)
list(TRANSFORM folders PREPEND ${PROJECT_SOURCE_DIR}/src/)
orthofit_sources(watched ${folders})
list(FILTER watched EXCLUDE REGEX "/src/integrals/(libint|pseudopotential)")
add_executable(orthofit_thread_tests EXCLUDE_FROM_ALL unit/threads_test.cpp ${watched})
target_link_libraries(orthofit_thread_tests PRIVATE orthofit_core GTest::gmock GTest::gtest_main PkgConfig::HIGHWAY
                                                    PkgConfig::MPFR)
target_compile_options(orthofit_thread_tests PRIVATE -fsanitize=thread -O1 -g1)
target_link_options(orthofit_thread_tests PRIVATE -fsanitize=thread)
target_precompile_headers(orthofit_thread_tests PRIVATE ../src/support/linalg.hpp <fmt/core.h>)
set_target_properties(orthofit_thread_tests PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
