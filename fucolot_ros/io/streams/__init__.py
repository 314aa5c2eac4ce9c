"""Live cameras that are not ROS topics: RTSP, UDP and V4L2 devices."""
