# Builds for 64-bit Windows on Linux, and runs the tests under Wine: `make windows`.
set(CMAKE_SYSTEM_NAME Windows)
set(CMAKE_SYSTEM_PROCESSOR AMD64)
# The "posix" flavour is the one that has std::thread.
set(CMAKE_CXX_COMPILER x86_64-w64-mingw32-g++-posix)
find_program(CMAKE_CROSSCOMPILING_EMULATOR NAMES wine64 wine HINTS /usr/lib/wine REQUIRED)
set(CMAKE_EXE_LINKER_FLAGS_INIT -static)
