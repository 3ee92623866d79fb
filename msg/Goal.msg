# A goal or a destination. The name is optional.
string name
geometry_msgs/Pose pose
# Whether the robot must face as the pose does.
bool use_orientation
