"""What the node and a replay share: parameters, messages and image transports. There is no ROS here."""
