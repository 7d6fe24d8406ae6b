# The library pdd::core. Files named *_kernel.cpp are compiled once for each vector level.

set(PDD_LEVELS baseline)
# Threads share the same memory at every level, so one is enough to look for races.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64"
    AND NOT PDD_SANITIZE STREQUAL "thread")
  list(APPEND PDD_LEVELS avx2 avx512)
endif()
set(pdd_flags_baseline "")
set(pdd_flags_avx2 -mavx2 -mfma)
set(pdd_flags_avx512 -mavx512f -mavx512dq -mavx512vl -mfma -mprefer-vector-width=512)

# Options in GCC's spelling. clang-cl ignores or misreads them unless they come behind /clang:.
function(pdd_compile_options target)
  if(MSVC)
    list(TRANSFORM ARGN PREPEND "/clang:")
  endif()
  target_compile_options(${target} PRIVATE ${ARGN})
endfunction()

function(pdd_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PRIVATE
    "${PROJECT_SOURCE_DIR}/cpp/include" "${PROJECT_SOURCE_DIR}/cpp/src")
  # Only explicit fused multiply-adds: rounding must not depend on what the optimiser inlines.
  pdd_compile_options(${target} -Wall -Wextra -ffp-contract=off -fno-math-errno)
  if(MSVC)
    target_compile_definitions(${target} PRIVATE _CRT_SECURE_NO_WARNINGS NOMINMAX)
  endif()
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    target_compile_options(${target} PRIVATE -Wno-restrict)  # false alarms inside std::string
  endif()
  set_target_properties(${target} PROPERTIES
    POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON
    UNITY_BUILD ${PDD_UNITY_BUILD} UNITY_BUILD_MODE GROUP)
  if("avx2" IN_LIST PDD_LEVELS)
    target_compile_definitions(${target} PRIVATE PDD_X86_LEVELS)
  endif()
endfunction()

function(pdd_configure_kernels target level)
  pdd_configure(${target})
  target_compile_definitions(${target} PRIVATE PDD_LEVEL=${level})
  pdd_compile_options(${target} ${pdd_flags_${level}})
  if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND NOT level STREQUAL "baseline")
    # Windows aligns the stack to 16 bytes only, and GCC spills wide vectors as if it did more.
    target_compile_options(${target} PRIVATE -Wa,-muse-unaligned-vector-move)
  endif()
endfunction()

file(GLOB_RECURSE pdd_sources CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/cpp/src/*.cpp")
set(pdd_kernels ${pdd_sources})
list(FILTER pdd_sources EXCLUDE REGEX "_kernel\\.cpp$")
list(FILTER pdd_kernels INCLUDE REGEX "_kernel\\.cpp$")

# Most of a file's time goes into the same standard, Eigen and pybind11 templates as its neighbours',
# so a folder's files are compiled together. Their private names must therefore differ.
foreach(source IN LISTS pdd_sources pdd_kernels)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET folder FILENAME group)
  set_source_files_properties("${source}" PROPERTIES UNITY_GROUP ${group})
endforeach()

add_library(pdd_core STATIC ${pdd_sources})
add_library(pdd::core ALIAS pdd_core)
pdd_configure(pdd_core)
set_target_properties(pdd_core PROPERTIES EXPORT_NAME core)
target_include_directories(pdd_core INTERFACE
  "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>"
  "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
target_link_libraries(pdd_core PUBLIC Threads::Threads PRIVATE "$<BUILD_INTERFACE:Eigen3::Eigen>")
# Renaming Eigen's namespace keeps the linker from mixing our copy with a caller's, whose
# alignment follows the caller's vector flags. Ours starts arrays on a cache line, for the kernels.
target_compile_definitions(pdd_core PRIVATE
  Eigen=PddEigen EIGEN_MAX_ALIGN_BYTES=64 EIGEN_MAX_STATIC_ALIGN_BYTES=16 EIGEN_MPL2_ONLY
  EIGEN_DONT_PARALLELIZE PDD_VERSION="${PROJECT_VERSION}")

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND "avx2" IN_LIST PDD_LEVELS)
  # Interleaving independent rounds of the generator hides their latency. It changes no bit.
  set_source_files_properties("${PROJECT_SOURCE_DIR}/cpp/src/support/random_kernel.cpp"
    PROPERTIES COMPILE_OPTIONS "-fschedule-insns;-fsched-pressure")
endif()

foreach(level IN LISTS PDD_LEVELS)
  add_library(pdd_${level} OBJECT ${pdd_kernels})
  pdd_configure_kernels(pdd_${level} ${level})
  target_sources(pdd_core PRIVATE $<TARGET_OBJECTS:pdd_${level}>)
endforeach()
