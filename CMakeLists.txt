# One build for colcon and for pip (see setup.py): the interfaces, the native module, the nodes.
cmake_minimum_required(VERSION 3.21)
project(ms_star_ros)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)  # colcon gives none, and the search needs the optimiser
endif()

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(std_msgs REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(nav_msgs REQUIRED)

# More would only slow the build of the interfaces. The native module sets its own.
add_compile_options($<$<CONFIG:Release>:-O1>)
file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS
  msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces}
  DEPENDENCIES builtin_interfaces std_msgs geometry_msgs nav_msgs)
include(cmake/wheel_include_paths.cmake)
# Each of the many generated files would else read these headers anew.
foreach(kind cpp introspection_cpp fastrtps_c fastrtps_cpp)
  if(TARGET ${PROJECT_NAME}__rosidl_typesupport_${kind})
    target_precompile_headers(${PROJECT_NAME}__rosidl_typesupport_${kind} PRIVATE
      <algorithm> <array> <functional> <map> <memory> <sstream> <string> <vector>)
  endif()
endforeach()

set(python_package "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
include(cmake/native_module.cmake)
include(cmake/executables.cmake)
install(DIRECTORY config examples launch DESTINATION share/${PROJECT_NAME}
  PATTERN __pycache__ EXCLUDE)

ament_export_dependencies(rosidl_default_runtime)
ament_package()

# Our __init__.py must replace the empty one of the interfaces, which from Lyrical on is installed
# only by ament_package.
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${python_package}"
  PATTERN __pycache__ EXCLUDE
  # What an editable install leaves in the checkout.
  PATTERN *.so EXCLUDE PATTERN msg EXCLUDE PATTERN srv EXCLUDE PATTERN action EXCLUDE)
