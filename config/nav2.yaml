# Each robot's Nav2 controller server, under the dispatcher. Put this section in place of the one
# in your Nav2 parameters. The costmaps and AMCL stay as they are. docs/nav2.md gives the reasons.
controller_server:
  ros__parameters:
    controller_frequency: 20.0
    failure_tolerance: 0.3
    min_x_velocity_threshold: 0.001
    min_y_velocity_threshold: 0.5
    min_theta_velocity_threshold: 0.001
    controller_plugins: [FollowPath]
    goal_checker_plugins: [general_goal_checker]
    progress_checker_plugins: [progress_checker]

    # A robot in a queue moves little, and an extended piece does not reset this checker.
    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
      required_movement_radius: 0.1
      movement_time_allowance: 10.0

    # Tighter than the dispatcher's arrival_tolerance and heading_tolerance.
    general_goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      stateful: true
      xy_goal_tolerance: 0.05
      yaw_goal_tolerance: 0.25

    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.5               # the planner's speed
      lookahead_dist: 0.3                   # cuts corners half as much as the default
      stateful: false                       # or it may stand just outside the goal's tolerance
      approach_velocity_scaling_dist: 0.2   # brakes late for the end of a piece
      min_approach_linear_velocity: 0.1
      regulated_linear_scaling_min_radius: 0.4
      use_cost_regulated_linear_velocity_scaling: false
