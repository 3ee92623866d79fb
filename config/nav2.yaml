# Changes to each robot's own Nav2 parameter file, to drive with Regulated Pure Pursuit.
# Set each key below in your file, and add it if it is missing. Delete nothing there: the robot still
# needs its other keys, such as enable_stamped_cmd_vel, odom_topic and use_sim_time.
# To stay with MPPI, take nav2_mppi.yaml instead. See docs/nav2.md.
controller_server:
  ros__parameters:
    goal_checker_plugins: [general_goal_checker]  # the one below; TurtleBot3 has another name here

    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
      required_movement_radius: 0.1         # a robot in a queue moves little
      movement_time_allowance: 10.0

    # Tighter than the dispatcher's arrival_tolerance and heading_tolerance.
    general_goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.05
      yaw_goal_tolerance: 0.25

    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.5               # the planner's speed; max_linear_vel from Lyrical on
      lookahead_dist: 0.3                   # cuts corners half as much as the default
      stateful: false                       # or it may stand just outside the goal's tolerance
      approach_velocity_scaling_dist: 0.2   # brakes late for the end of a path
      min_approach_linear_velocity: 0.1
      regulated_linear_scaling_min_radius: 0.4            # slows only for tight curves
      use_cost_regulated_linear_velocity_scaling: false   # keeps its speed in aisles
