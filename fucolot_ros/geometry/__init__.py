"""From pixels to rays, and from rays to the ground. There is no ROS here."""
