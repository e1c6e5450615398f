# One ctest for each file in unit/ and for each folder of pytest. New files and folders join by themselves.

# `./dev test quick` runs every other file of unit/.
set(slow construction families iterative local multiprecision psi4_data)
file(GENERATE OUTPUT unit_suites.cmake CONTENT "
set(program [[$<TARGET_FILE:orthofit_tests>]])
set(slow ${slow})
include([[${CMAKE_CURRENT_SOURCE_DIR}/unit_suites.cmake]])
")
set_property(DIRECTORY APPEND PROPERTY TEST_INCLUDE_FILES ${CMAKE_CURRENT_BINARY_DIR}/unit_suites.cmake)

if(ORTHOFIT_BUILD_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter)
  add_test(NAME python_package COMMAND ${CMAKE_COMMAND} --install ${PROJECT_BINARY_DIR} --component python
                                       --prefix ${PROJECT_BINARY_DIR}/python)
  set_tests_properties(python_package PROPERTIES FIXTURES_SETUP python_package)
endif()

file(GLOB_RECURSE folders CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.py *_test.py)
list(TRANSFORM folders REPLACE "/.*" "")
list(REMOVE_DUPLICATES folders)
foreach(folder IN LISTS folders)
  add_test(NAME pytest.${folder} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
           COMMAND "${Python_EXECUTABLE}" -m pytest -q -o "pythonpath=. '${PROJECT_BINARY_DIR}/python'" tests/${folder})
  set_tests_properties(pytest.${folder} PROPERTIES LABELS "pytest;slow" FIXTURES_REQUIRED python_package
                                                   ENVIRONMENT ORTHOFIT_BUILD=${PROJECT_BINARY_DIR} TIMEOUT 1800)
  # ctest names the suites that this build cannot run.
  if(NOT ORTHOFIT_BUILD_PYTHON OR (folder STREQUAL "mpi" AND NOT ORTHOFIT_BUILD_MPI))
    set_tests_properties(pytest.${folder} PROPERTIES DISABLED ON)
  endif()
endforeach()
