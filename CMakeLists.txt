cmake_minimum_required(VERSION 3.21...4.1)
# Before project(), which on Windows would choose Debug.
if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR AND NOT DEFINED ENV{CMAKE_BUILD_TYPE})
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type")
endif()
project(pdd VERSION 0.3.0 LANGUAGES CXX)

option(PDD_BUILD_PYTHON "Build the Python module pdd_native._core" OFF)
option(PDD_BUILD_TESTS "Build the C++ tests" OFF)
option(PDD_INSTALL "Install the headers, library and CMake package" ${PROJECT_IS_TOP_LEVEL})
option(PDD_UNITY_BUILD "Compile each folder as one file: a quicker first build, slower edits" ON)
set(PDD_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "pdd needs GCC or Clang, whose vector extensions its kernels use. "
    "With Visual Studio, install its Clang tools and configure with -T ClangCL")
endif()
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
if(PDD_SANITIZE)
  add_compile_options(-fsanitize=${PDD_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${PDD_SANITIZE})
endif()

if(PDD_BUILD_PYTHON)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
  # Under pip, Eigen comes from the cmeel-eigen build requirement.
  execute_process(COMMAND "${Python_EXECUTABLE}" -m cmeel cmake
    OUTPUT_VARIABLE pdd_eigen_hint OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 REQUIRED NO_MODULE HINTS ${pdd_eigen_hint})
endif()
find_package(Threads REQUIRED)

include(GNUInstallDirs)
include(cmake/core.cmake)
if(PDD_INSTALL)
  include(cmake/install.cmake)
endif()

if(PDD_BUILD_PYTHON)
  add_subdirectory(cpp/bindings)
endif()
if(PDD_BUILD_TESTS)
  enable_testing()
  add_subdirectory(cpp/tests)
endif()
