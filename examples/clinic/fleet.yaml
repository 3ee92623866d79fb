# The parameters of the clinic's nodes. Paths start from the folder in which the nodes are started.
/**:
  ros__parameters:
    site_file: site.yaml

/**/ms_star_planner:
  ros__parameters:
    robot_radius: 0.33
    speed: 1.0

/**/ms_star_simulator:
  ros__parameters:
    problem: morning.yaml    # for its map and its robots
    publish_mission: false   # the orders come from ms-star send
