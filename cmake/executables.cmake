# The commands of setup.cfg's entry points, for a colcon workspace and for `ros2 run`.
function(install_command module path)
  set(script "${PROJECT_BINARY_DIR}/commands/${path}")
  file(CONFIGURE OUTPUT "${script}" CONTENT [[
#!/usr/bin/env python3
import sys

from ms_star_ros.@module@.main import main

sys.exit(main())
]] @ONLY)
  file(CHMOD "${script}" PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  get_filename_component(folder "${path}" DIRECTORY)
  install(PROGRAMS "${script}" DESTINATION "${folder}")
endfunction()

install_command(cli bin/ms-star)
foreach(node planner dispatcher simulator)
  install_command(ros.${node} bin/ms-star-${node})
  install_command(ros.${node} lib/${PROJECT_NAME}/${node})
endforeach()
