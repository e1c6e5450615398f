function(orthofit_install_basis_library prefix)
  install(DIRECTORY basis_library DESTINATION ${prefix}share/orthofit ${ARGN} PATTERN "*.py" EXCLUDE)
endfunction()

# The Python package holds its own command and bases, and installs only when asked for by name.
if(ORTHOFIT_BUILD_PYTHON)
  set(python COMPONENT python EXCLUDE_FROM_ALL)
  install(TARGETS _core DESTINATION orthofit ${python})
  install(TARGETS orthofit_command DESTINATION orthofit/bin ${python})
  install(DIRECTORY src/bindings/python/orthofit DESTINATION . ${python} PATTERN __pycache__ EXCLUDE)
  orthofit_install_basis_library(orthofit/ ${python})
endif()

# All that an install needs. To Ninja, the name "orthofit" is the file of the command, and not the library's target.
add_custom_target(orthofit_installable)
add_dependencies(orthofit_installable orthofit)

install(TARGETS orthofit EXPORT orthofit)
if(ORTHOFIT_BUILD_COMMAND)
  add_dependencies(orthofit_installable orthofit_command)
  install(TARGETS orthofit_command)
endif()
install(DIRECTORY include/orthofit TYPE INCLUDE)
install(FILES src/bindings/orthofit.f90 DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/orthofit)
orthofit_install_basis_library("")

include(CMakePackageConfigHelpers)
set(config ${CMAKE_INSTALL_LIBDIR}/cmake/orthofit)
install(EXPORT orthofit NAMESPACE orthofit:: FILE orthofit-targets.cmake DESTINATION ${config})
configure_package_config_file(cmake/orthofit-config.cmake.in orthofit-config.cmake INSTALL_DESTINATION ${config}
                              PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(orthofit-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/orthofit-config.cmake ${PROJECT_BINARY_DIR}/orthofit-config-version.cmake
        DESTINATION ${config})

# Relative to the file itself, so that `cmake --install --prefix` can put it anywhere.
file(RELATIVE_PATH to_includes ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/orthofit.pc.in orthofit.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/orthofit.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
