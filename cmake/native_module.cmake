# Compiles native/ into ms_star_ros._native.
find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(Threads REQUIRED)
# A pybind11 from pip keeps its CMake files where CMake does not look.
execute_process(COMMAND "${Python3_EXECUTABLE}" -m pybind11 --cmakedir
  OUTPUT_VARIABLE pybind11_from_pip OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(pybind11 CONFIG REQUIRED HINTS "${pybind11_from_pip}")

file(GLOB_RECURSE native_sources CONFIGURE_DEPENDS native/*.cpp)
set(binding_sources ${native_sources})
list(FILTER binding_sources INCLUDE REGEX "/(bindings|module)\\.cpp$")
list(REMOVE_ITEM native_sources ${binding_sources})

# pybind11 takes long to read and far longer to optimise, so its users are built once, and plainly.
add_library(_bindings OBJECT ${binding_sources})
set_target_properties(_bindings PROPERTIES
  UNITY_BUILD ON POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
target_include_directories(_bindings PUBLIC native)
target_compile_features(_bindings PUBLIC cxx_std_17)
target_link_libraries(_bindings PRIVATE pybind11::module)

pybind11_add_module(_native NO_EXTRAS ${native_sources})
target_compile_options(_native PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O3>)
target_precompile_headers(_native PRIVATE
  <algorithm> <complex> <functional> <map> <memory> <optional> <unordered_map> <vector>)
target_link_libraries(_native PRIVATE _bindings Threads::Threads)
install(TARGETS _native DESTINATION "${python_package}")
