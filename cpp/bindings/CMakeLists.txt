execute_process(COMMAND "${Python_EXECUTABLE}" -m pybind11 --cmakedir
  OUTPUT_VARIABLE pybind11_hint OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(pybind11 REQUIRED CONFIG HINTS ${pybind11_hint})

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP bindings)
python_add_library(_core MODULE WITH_SOABI ${sources})
pdd_configure(_core)
target_link_libraries(_core PRIVATE pdd::core pybind11::headers)
# The bindings hold no numerics, so they are built for size and a quick install.
pdd_compile_options(_core -Os)
install(TARGETS _core LIBRARY DESTINATION .)
