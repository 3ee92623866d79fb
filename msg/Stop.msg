# A further stop of a goal.
geometry_msgs/Pose pose
# Whether the robot must face as the pose does.
bool use_orientation
# Seconds for which the robot stands there. With confirm, only the planner's estimate.
float64 stay
# Whether the robot stands there until finish_stop names the goal.
bool confirm
# The name of one of the site's places, in place of `pose`.
string place
# Metres that the robot may move by itself during the stay. With 0, a named place's room counts.
float64 room
