# The dispatcher's parameters, at their defaults. All are read once, at the start.
/**/ms_star_dispatcher:
  ros__parameters:
    controller: topic          # topic: <robot>/next_path; nav2: the action <robot>/follow_path
    start_paused: false        # true: hold all robots until `resume`
    state_file: ""             # keeps locks, ground, a pause and stops; share it with the planner
    site_file: ""              # the site's places and robots; give the planner the same

    arrival_tolerance: 0.1     # metres from the end of a piece; set Nav2's goal checker tighter
    heading_tolerance: 0.3     # radians from the heading of a goal that has one
    stray_tolerance: 0.3       # metres from its route at which a robot is stopped
    stop_time: 0.5             # seconds that a robot may drive on after a stop or a new piece

    stall_timeout: 10.0        # seconds without moving, for a robot that should be driving
    silence_timeout: 5.0       # seconds without a pose, for a robot that should be driving
    replan_time_limit: 5.0     # seconds that the planner gets for a replan

    # For controller nav2, where a controller server has several of a kind.
    controller_id: ""
    goal_checker_id: ""
    progress_checker_id: ""
    path_handler_id: ""

    # Poses come from `robots`, unless robot_names lists the robots. Give the planner the same.
    # robot_names: [ada, bob]
    pose_topic: amcl_pose
    pose_type: PoseWithCovarianceStamped  # or Odometry, PoseStamped, TF
    base_frame: base_link                 # for TF
