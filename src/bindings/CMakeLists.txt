file(GLOB c_sources CONFIGURE_DEPENDS c*.cpp)
add_library(orthofit_c OBJECT ${c_sources})
target_link_libraries(orthofit_c PRIVATE orthofit_settings)
set_target_properties(orthofit_c PROPERTIES UNITY_BUILD ${ORTHOFIT_UNITY_BUILD})

# The shared library: the C++ interface of include/orthofit, and the C interface over it.
add_library(orthofit SHARED $<TARGET_OBJECTS:orthofit_c>)
add_library(orthofit::orthofit ALIAS orthofit)
target_link_libraries(orthofit PRIVATE "$<LINK_LIBRARY:WHOLE_ARCHIVE,orthofit_core>" PUBLIC Eigen3::Eigen)
target_include_directories(orthofit PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(orthofit PUBLIC cxx_std_20)
# Our copies of libint2's and Eigen's templates must never stand in for a host's own.
target_link_options(orthofit PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
if(orthofit_libint2_archive)
  # It comes ahead of the shared one, which is then left out, and the script above hides it.
  target_link_libraries(orthofit PRIVATE ${orthofit_libint2_archive})
  target_link_options(orthofit PRIVATE "LINKER:--as-needed")
endif()
set_target_properties(orthofit PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
                                          LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(ORTHOFIT_BUILD_PYTHON)
  find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
  execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                  OUTPUT_STRIP_TRAILING_WHITESPACE)
  find_package(nanobind CONFIG REQUIRED)
  file(GLOB module_sources CONFIGURE_DEPENDS python/*.cpp)
  nanobind_add_module(_core NB_SUPPRESS_WARNINGS ${module_sources})
  target_link_libraries(_core PRIVATE orthofit_core)
endif()
