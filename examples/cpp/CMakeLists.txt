# cmake -B build -Dpdd_DIR="$(pdd --cmake-dir)" && cmake --build build && build/pdd_example
cmake_minimum_required(VERSION 3.21...4.1)
project(pdd_example LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(PDD_SOURCE_DIR "" CACHE PATH "Build pdd from this checkout, in place of an installed one")
if(PDD_SOURCE_DIR)
  add_subdirectory("${PDD_SOURCE_DIR}" pdd)
else()
  find_package(pdd REQUIRED CONFIG)
endif()

add_executable(pdd_example main.cpp)
target_link_libraries(pdd_example PRIVATE pdd::core)

enable_testing()
add_test(NAME pdd_example COMMAND pdd_example)
set_tests_properties(pdd_example PROPERTIES
  PASS_REGULAR_EXPRESSION "provision: 1\\.4113\n.*Simulated: 1\\.4.*P&L -[0-9].*Replication: solved")
