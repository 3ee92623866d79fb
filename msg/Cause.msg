# One reason why a robot is out of service.

# A fixed code, such as locked or silent. The manual lists them.
string code
# What the code is about, such as the reason given for a lock. It is for people to read.
string detail
