"""From pixels to rays. There is no ROS here."""
