# Fails if a kernel object exports code outside its level's namespace: the linker could then hand
# an AVX copy of an inline function to a processor without AVX.

execute_process(COMMAND "${NM}" --defined-only --extern-only --demangle ${OBJECTS}
  OUTPUT_VARIABLE listing COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL " [TW] [^\n]+" functions "${listing}")
if(NOT functions)
  message(FATAL_ERROR "no function found in ${OBJECTS}")
endif()
list(FILTER functions EXCLUDE REGEX "::${LEVEL}::|__clang_call_terminate")
if(functions)
  message(FATAL_ERROR "shared between vector levels: ${functions}")
endif()
