"""ROS 1 and ROS 2 bags, through `rosbags`. Imported only when a bag is read or written."""
