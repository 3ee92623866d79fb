# The planner's parameters, each at its default. The key fits the node in any namespace.
/**/ms_star_planner:
  ros__parameters:
    # --- The robots ---
    # Metres: the footprint plus the tracking error that you allow.
    robot_radius: 0.22
    # Metres a second, for the timing.
    speed: 0.5

    # --- Where their poses come from. These are read once, at the start. ---
    # With no names, the whole fleet comes on the topic `robots`.
    # robot_names: [robot1, robot2]
    # With names, each robot's pose comes on <name>/<pose_topic>.
    pose_topic: amcl_pose
    # PoseWithCovarianceStamped, Odometry, PoseStamped, or TF with base_frame.
    pose_type: PoseWithCovarianceStamped
    base_frame: base_link

    # --- The mission ---
    # Plan whenever the inputs call for it. If false, plan only on request.
    auto_plan: true
    # total: the least driving. makespan: the soonest finish. waiting: the shortest waits.
    # A request may say otherwise, and added goals are always planned for waiting.
    objective: total
    # Without destinations, each robot ends where it stood when the mission began.
    return_home: false
    # When the mission's last goal ends, its goals open again: a patrol.
    repeat: false
    # Where the mission is kept, so that it outlasts the node. It is read once.
    state_file: ""
    # The site's named places and zones, and what each robot can do. It is read once.
    site_file: ""
    # Metres from a goal within which a reported pose visits it.
    visit_tolerance: 0.25
    # Metres that a goal or destination may be moved to where a robot fits.
    goal_tolerance: 0.5
    # Plan the other goals, and list the unreachable ones in skipped_goals.
    skip_unreachable: false
    # Seconds after the start in which a dispatcher may yet be found, with a mission to carry on.
    # Raise it on a slow network. Without a dispatcher, 0 spares the wait. It is read once.
    discovery_time: 3.5

    # --- The map ---
    # occupancy, costmap (Nav2's, already inflated), or auto: tell by the values.
    map_kind: auto
    # Values from this up are blocked. A costmap ignores it.
    occupied_threshold: 65
    # Whether unknown cells may be driven on.
    allow_unknown: false

    # --- The search ---
    # anytime: an early plan and a proved bound. ms-star and ms-star-c: as in the paper.
    algorithm: anytime
    # Seconds. When they are up, the best plan so far is taken.
    time_limit: 10.0
    # Stop once cost <= (1 + suboptimality) * lower_bound.
    suboptimality: 0.0
    # Megabytes that the open states of a search may take before it stops.
    memory_limit: 256
    # 1: the proof and the search for plans take turns. More: they run side by side.
    threads: 2
    # exact, or lkh, which needs the extra of that name.
    sequencer: exact
    # The LKH program. If empty: LKH on the PATH, or else elkai.
    lkh_executable: ""
