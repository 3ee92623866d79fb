uint8 PENDING=0    # accepted, and in no plan yet
uint8 ASSIGNED=1   # in the robot's tour; it may still pass to another
uint8 AT_STOP=2    # the robot stands at the stop, for its stay or until it is confirmed
uint8 UNDER_WAY=3  # a stop is done and another follows; the goal stays with this robot
uint8 BLOCKED=4    # cannot be done now, and is taken up again by itself when it can be
uint8 DONE=5
uint8 FAILED=6
uint8 CANCELLED=7

string name
uint8 state
string robot
# The number, from 0, of the stop that the robot stands at or drives to. Once ended, of its last.
uint32 stop
# Seconds until the next stop, while ASSIGNED or UNDER_WAY.
float64 eta
# Why it is blocked, failed or cancelled.
string message
# A fixed code for what `message` says, such as keep_out. Empty if nothing is wrong.
string cause
# Seconds until its last stop is expected to end; negative if that is not known.
float64 done_in -1
# Tells it from an earlier goal of the same name.
uint64 id
# As in its Goal. The times are on the planner's clock, and zero means none.
uint8 priority
builtin_interfaces/Time not_before
builtin_interfaces/Time due
# Where `stop` is, for people to read: the name of the site's place, or else the coordinates.
string place
# Whether its robot stands at the stop until finish_stop is called.
bool awaits_confirmation
