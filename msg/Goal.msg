# A goal or a destination. The name is optional.
string name
geometry_msgs/Pose pose
# Whether the robot must face as the pose does.
bool use_orientation
# Seconds for which the robot stands there. With confirm, only the planner's estimate.
float64 stay
# Whether the robot stands there until finish_stop names the goal.
bool confirm
# Who may take it. None means any robot. From `stay` on, a destination has only this and `place`.
string[] robots
# Further stops. One robot does them all, in order, and without `load` no other goal in between.
Stop[] then
# The name of one of the site's places, in place of `pose`.
string place
# From 0 to 3. Each step makes the goal's wait count ten times as much.
uint8 priority
# On the node's clock; zero means none. The first stop's stay begins no earlier than `not_before`.
# `due` is a wish: a goal that is late is still done.
builtin_interfaces/Time not_before
builtin_interfaces/Time due
# The share of a robot's capacity that a goal with `then` takes. With 0, it has the robot to itself.
float64 load
# Metres that the robot may move by itself during the stay. With 0, a named place's room counts.
float64 room
# Only in a plan, for a charge: the dock to give to Nav2's docking server.
string dock_id
