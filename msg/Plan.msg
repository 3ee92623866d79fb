uint8 NONE=0
uint8 OPTIMAL=1     # a plan, with cost == lower_bound
uint8 FEASIBLE=2    # a plan, with cost > lower_bound
uint8 INFEASIBLE=3  # no plan exists
uint8 TIMEOUT=4     # stopped with no plan
uint8 CANCELLED=5   # cancelled with no plan, or overtaken by a newer mission
uint8 INVALID=6     # bad input; the plan before still holds

std_msgs/Header header
# Differs from one published plan to the next, also across restarts. 0 if it was not published.
uint32 id
uint8 status
string message
# Both count steps of cell_size metres. No plan on the lattice costs less than lower_bound.
float64 cost
float64 lower_bound
float64 cell_size
float64 robot_radius
# Seconds.
float64 planning_time
# What was planned: the robots in service, and the goals not yet visited.
Mission mission
RobotPlan[] robots
# Indices of the goals that skip_unreachable left out.
uint32[] skipped_goals
# Doubts about the input that did not stop the planning.
string[] warnings
# Robots out of service, which the plan avoids as obstacles.
Robot[] unavailable_robots
# Opaque. The dispatcher hands it back, so that a restarted planner can carry on.
string checkpoint
# Seconds until the last robot is done.
float64 finish_time
# For each of mission.goals, which goal it is. Its stops there are those from number `stop` on.
GoalProgress[] goal_progress
# If not 0, the tours start at this handover's poses, which the robots have yet to reach.
uint32 handover_id
# The robots that were taken out by hand, also those with no known pose.
string[] taken_out
# What the planner knew of each robot: its causes and its ground.
RobotProgress[] fleet
