# An empty frame_id means the map's.
std_msgs/Header header
# In a request, none means the robots that report.
Robot[] robots
# Some robot must pass through each.
Goal[] goals
# At least one for each robot, or none: then robots stop wherever is cheapest.
Goal[] destinations
# total or makespan. Empty means the objective parameter.
string objective
# Each robot ends where it stood when the mission began. Not together with destinations.
bool return_home
