# What the planner believes of one robot's battery.
string robot
# From 0 to 1. Negative if the robot has not told.
float64 level -1
# Whether it stands at a charger for a charge.
bool is_charging
# What is wrong with the battery or its reports, if anything.
string message
