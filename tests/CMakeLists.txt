find_package(GTest REQUIRED CONFIG)
find_package(rapidcheck REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS unit/*.cpp)
add_executable(orthofit_tests ${sources} ../src/bindings/c.cpp)
target_link_libraries(orthofit_tests PRIVATE orthofit_scf GTest::gmock GTest::gtest_main rapidcheck PkgConfig::HIGHWAY)
# The time goes into the library, so the tests themselves are compiled for a quick build.
target_compile_options(orthofit_tests PRIVATE -O1)
add_test(NAME unit COMMAND orthofit_tests)
set_tests_properties(unit PROPERTIES TIMEOUT 600)
