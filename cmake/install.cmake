# Headers, library and the files behind find_package(pdd). The wheel carries the same.

include(CMakePackageConfigHelpers)
set(pdd_package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/pdd")

install(TARGETS pdd_core EXPORT pddTargets)
install(DIRECTORY "${PROJECT_SOURCE_DIR}/cpp/include/pdd" TYPE INCLUDE)
install(EXPORT pddTargets NAMESPACE pdd:: DESTINATION "${pdd_package_dir}")

write_basic_package_version_file("${PROJECT_BINARY_DIR}/pddConfigVersion.cmake"
  COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_SOURCE_DIR}/cmake/pddConfig.cmake"
  "${PROJECT_BINARY_DIR}/pddConfigVersion.cmake" DESTINATION "${pdd_package_dir}")
