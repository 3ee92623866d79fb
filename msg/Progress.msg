# How far the dispatcher has come with the mission.

uint8 IDLE=0      # there has been no plan yet
uint8 RUNNING=1
uint8 HOLDING=2   # the robots stand until there is a plan that is safe to drive
uint8 PAUSED=3
uint8 FINISHED=4

std_msgs/Header header
uint8 state
string message
RobotProgress[] robots

# From the newest plan. A planner that was restarted takes the mission up from these.
uint32 plan_id          # 0 before the first
Mission mission         # holds the goals that were still to visit when it was planned
uint32[] visited_goals  # indices into mission.goals
string checkpoint

# Each goal that a robot has reached a stop of, until the plans list it no more.
GoalProgress[] goals
