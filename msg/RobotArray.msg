# The whole fleet. An empty frame_id means the map's.
std_msgs/Header header
Robot[] robots
