string name
# The trajectory: straight, even motion from one waypoint to the next. A wait repeats a point.
geometry_msgs/Pose[] waypoints
# Seconds from the start, for each waypoint.
float64[] times
# Indices into the mission's goals, in visiting order.
uint32[] goals
# For each of those goals, the index of the waypoint that reaches it.
uint32[] goal_waypoints
# An index into the mission's destinations, or -1.
int32 destination -1
# For each stop of each of its goals, in order, the index of the waypoint at which its stay begins.
uint32[] stop_waypoints
# Its top speed in m/s, or 0. Where the trajectory drives slower than that, it keeps to a limit.
float64 speed
