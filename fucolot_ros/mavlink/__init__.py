"""A MAVLink tracking camera and gimbal pointing. There is no ROS and no clock here: `now` is in seconds."""
