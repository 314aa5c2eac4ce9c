"""What the autopilot and the gimbal say of themselves. Steering and locating both read it from `Vehicle`."""
