# One program a file, run at each vector level. A level that the processor lacks is skipped.

add_library(pdd_test_main OBJECT main.cpp)
pdd_configure(pdd_test_main)

foreach(level IN LISTS PDD_LEVELS)
  add_library(pdd_test_${level} OBJECT math_kernel.cpp)
  pdd_configure_kernels(pdd_test_${level} ${level})
endforeach()

file(GLOB sources CONFIGURE_DEPENDS *_test.cpp)
foreach(source IN LISTS sources)
  get_filename_component(name "${source}" NAME_WE)
  add_executable(${name} "${source}")
  pdd_configure(${name})
  target_link_libraries(${name} PRIVATE pdd_test_main pdd::core)
  foreach(level IN LISTS PDD_LEVELS)
    target_link_libraries(${name} PRIVATE pdd_test_${level})
    add_test(NAME ${name}.${level} COMMAND ${name})
    set_tests_properties(${name}.${level} PROPERTIES
      ENVIRONMENT PDD_VECTOR_LEVEL=${level} SKIP_RETURN_CODE 77)
  endforeach()
endforeach()

if(NOT PDD_SANITIZE AND NOT MSVC)
  foreach(level IN LISTS PDD_LEVELS)
    add_test(NAME own_symbols.${level} COMMAND "${CMAKE_COMMAND}" "-DNM=${CMAKE_NM}"
      -DLEVEL=${level} "-DOBJECTS=$<TARGET_OBJECTS:pdd_${level}>"
      -P "${CMAKE_CURRENT_SOURCE_DIR}/own_symbols.cmake")
  endforeach()
endif()
