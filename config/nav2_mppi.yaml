# Changes to each robot's own Nav2 parameter file, if that has Nav2's default controller, MPPI.
# Set each key below in your file, and add it if it is missing. Delete nothing there: MPPI and the
# robot still need their other keys. Make all of these changes or none, since the tight goal checker
# alone makes MPPI slow. With any other controller, take nav2.yaml instead. See docs/nav2.md.
controller_server:
  ros__parameters:
    progress_checker:
      required_movement_radius: 0.1   # a robot in a queue moves little

    # Tighter than the dispatcher's arrival_tolerance and heading_tolerance.
    general_goal_checker:
      xy_goal_tolerance: 0.05
      yaw_goal_tolerance: 0.25

    FollowPath:
      # The rotation shim turns on the spot, where MPPI alone would swing out or back up.
      plugin: nav2_rotation_shim_controller::RotationShimController
      primary_controller: nav2_mppi_controller::MPPIController
      rotate_to_goal_heading: true
      forward_sampling_distance: 0.3

      vx_max: 0.5                     # the planner's speed
      vx_min: 0.0
      # A short horizon keeps it from cutting corners.
      time_steps: 24
      prune_distance: 1.0
      vx_std: 0.3
      wz_std: 0.6
      batch_size: 1000

      # It follows the path to its end, and does not aim straight at that from 1.4 m away.
      GoalCritic:
        threshold_to_consider: 0.5
        cost_weight: 15.0
      GoalAngleCritic:
        threshold_to_consider: 0.1
      PathFollowCritic:
        threshold_to_consider: 0.5
        cost_weight: 10.0
        offset_from_furthest: 3
      PathAlignCritic:
        threshold_to_consider: 0.2
        offset_from_furthest: 3
        trajectory_point_step: 2
      PathAngleCritic:
        threshold_to_consider: 0.1
        offset_from_furthest: 3
