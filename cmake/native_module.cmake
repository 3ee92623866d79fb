# Compiles native/ into ms_star_ros._native.
find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(Threads REQUIRED)
# A pybind11 from pip keeps its CMake files where CMake does not look.
execute_process(COMMAND "${Python3_EXECUTABLE}" -m pybind11 --cmakedir
  OUTPUT_VARIABLE pybind11_from_pip OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(pybind11 CONFIG REQUIRED HINTS "${pybind11_from_pip}")

file(GLOB_RECURSE native_sources CONFIGURE_DEPENDS native/*.cpp)
pybind11_add_module(_native NO_EXTRAS ${native_sources})
target_include_directories(_native PRIVATE native)
target_compile_features(_native PRIVATE cxx_std_17)
target_compile_options(_native PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O3>)
# Most of the build's time goes to reading headers, and pybind11's most of all.
set(bindings ${native_sources})
list(FILTER bindings INCLUDE REGEX "/(bindings|module)\\.cpp$")
set_source_files_properties(${bindings} PROPERTIES UNITY_GROUP bindings)
set_target_properties(_native PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
target_precompile_headers(_native PRIVATE
  <algorithm> <complex> <functional> <map> <memory> <optional> <unordered_map> <vector>)
target_link_libraries(_native PRIVATE Threads::Threads)
install(TARGETS _native DESTINATION "${python_package}")
