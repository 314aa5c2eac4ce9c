"""Keeping a gimbal on the target through its manager (gimbal protocol v2). `controller` joins the parts.

Nothing here can command the aircraft. Angles and rates are in radians, positive up and to the right.
"""
