"""From the bytes of an image in memory to the pixels that the tracker takes. No files and no ROS."""
