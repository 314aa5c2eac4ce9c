"""Placing the target on the earth by the autopilot's own messages, for the station and for Follow mode."""
