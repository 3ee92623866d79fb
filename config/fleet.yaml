# Both nodes of a fleet, for fleet.launch.py. Copy it, and give the copy as params_file.
# planner.yaml and dispatcher.yaml list every parameter with its default.

# What the two nodes must agree on.
/**:
  ros__parameters:
    # With [''], the whole fleet's poses come on the topic `robots`.
    robot_names: ['']
    # Each robot's pose is read from <robot>/amcl_pose. TF is better wherever there is one.
    pose_type: PoseWithCovarianceStamped
    # A path at which the mission is kept, so that it outlasts both nodes.
    state_file: ''
    # A file with the site's named places and zones, and what each robot can do.
    site_file: ''

/**/ms_star_planner:
  ros__parameters:
    objective: makespan  # finish soonest; total: drive least
    robot_radius: 0.33   # metres: the footprint, here 0.22, and 0.11 for the controller to err by
    speed: 0.5           # metres a second; give the controller the same
    time_limit: 2.0      # seconds that a fleet may have to wait for a plan

/**/ms_star_dispatcher:
  ros__parameters:
    controller: topic    # or nav2, with the changes in nav2.yaml or nav2_mppi.yaml
