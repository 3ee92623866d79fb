# Part of a topic's name, so it must match [A-Za-z_][A-Za-z0-9_]*.
string name
geometry_msgs/Pose pose
