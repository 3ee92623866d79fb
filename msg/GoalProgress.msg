# How far a robot has come with a goal. It passes between the planner and the dispatcher.

uint8 BETWEEN_STOPS=0
uint8 ARRIVING=1  # only in a handover: the robot's pose there is this stop
uint8 AT_STOP=2
uint8 FAILED=3

# Never 0, and never used for another goal, also across restarts.
uint64 id
# As in goal_states.
string name
string robot
# How many of its stops are finished, which is the number of the next.
uint32 stop
uint8 state
