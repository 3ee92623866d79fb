# A goal or a destination. The name is optional.
string name
geometry_msgs/Pose pose
# Whether the robot must face as the pose does.
bool use_orientation
# Seconds for which the robot stands there. With confirm, only the planner's estimate.
float64 stay
# Whether the robot stands there until finish_stop names the goal.
bool confirm
# Who may take it. None means any robot. Of these last four fields, a destination has only this.
string[] robots
# Further stops. One robot does them all, in order, and no other goal in between.
Stop[] then
