std_msgs/Header header
# The last 1,000 goals that ended, in the order of their ends, and then every open goal.
GoalState[] goals
