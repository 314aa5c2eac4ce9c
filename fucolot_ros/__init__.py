"""FuCoLoT for ROS 2. No code belongs here: colcon installs the generated interfaces' file instead."""
