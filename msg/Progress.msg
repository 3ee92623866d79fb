# How far the dispatcher has come with the mission.

uint8 IDLE=0      # there has been no plan yet
uint8 RUNNING=1
uint8 HOLDING=2   # the robots stand until there is a plan that is safe to drive
uint8 PAUSED=3
uint8 FINISHED=4

std_msgs/Header header
uint8 state
string message
uint32 plan_id          # the newest plan
Mission remaining       # its mission, less the goals visited; a restarted planner takes this up
Goal[] visited_goals    # in the order of their visits, over all plans of this mission
RobotProgress[] robots
