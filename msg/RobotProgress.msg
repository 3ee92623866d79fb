# What one robot is doing, as the dispatcher sees it.

uint8 WAITING=0         # stands until its way is free, or until the fleet may drive again
uint8 DRIVING=1
uint8 FINISHED=2        # stands at the end of its tour
uint8 STRAYED=3         # has left its route
uint8 STALLED=4         # does not drive the piece that it was given
uint8 SILENT=5          # should be driving, and reports no pose
uint8 OUT_OF_SERVICE=6  # takes no part in the plan, and stands as an obstacle
uint8 AT_STOP=7         # stands for a stay, or until finish_stop

string name
uint8 state
string waiting_for      # the robot that it waits for, if any
string message          # why, for STRAYED to OUT_OF_SERVICE; and what is wrong with its controller
# The time in the newest plan that it has come to. Negative while it drives to its tour's start.
float64 plan_time
# The corners of the piece that it drives, if any.
geometry_msgs/Point[] piece
# A fixed code for what `message` says, such as locked. Empty if nothing is wrong.
string cause
# All that keeps it out of service, the most important first.
Cause[] causes
# The corners of the line that it may be on. The others keep two radii from it.
# With no state file, that of a driving robot also has what it may be released next.
geometry_msgs/Point[] ground
# Whether its lock, or the lack of one, is known from a call. A restarted node may have only a copy.
bool is_lock_known
# On mission_progress: since when it has had this state and this cause, on the dispatcher's clock.
builtin_interfaces/Time since
# If not 0, it may move by itself within so many metres of room_centre, or it waits to.
float64 room
geometry_msgs/Point room_centre
# The dock in that room, if there is one.
string dock_id
