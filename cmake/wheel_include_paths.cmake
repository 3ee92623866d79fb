# The ROS wheels on PyPI name include folders that existed only where they were built, which CMake
# refuses. Forget those. On an installed ROS, this changes nothing.
get_directory_property(imported_targets IMPORTED_TARGETS)
list(FILTER imported_targets INCLUDE REGEX "__rosidl_generator_py$")
foreach(target IN LISTS imported_targets)
  get_property(named TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
  set(kept "")
  foreach(folder IN LISTS named)
    if(EXISTS "${folder}" OR NOT IS_ABSOLUTE "${folder}")
      list(APPEND kept "${folder}")
    endif()
  endforeach()
  set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES ${kept})
endforeach()
