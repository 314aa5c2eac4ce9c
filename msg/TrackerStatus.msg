# What the tracker knows of its target. Sent for every processed image, at once when the state
# changes, and at 10 Hz in between. No field is ever NaN or infinite.

# There is no target.
uint8 IDLE=0
# A target was accepted and waits for its first image, or is catching up with the camera.
uint8 PENDING=1
# A fresh, trusted box exists.
uint8 TRACKING=2
# Images arrive, but the target is not seen in them, or tracking failed or is overdue.
uint8 LOST=3
# There is a target, but no usable image came within image_timeout, or the node is shutting down.
uint8 NO_IMAGES=4

# The header of the last processed image. Empty before the first.
std_msgs/Header header

# One of the constants above.
uint8 state

# False only in state TRACKING. Steer on the fields below only while it is false.
bool target_lost true

# As returned by set_target: 1 for the first target, then rising. 0 while there is none.
uint32 target_id

# 0..1, for the last processed image. 0 unless that image is fresh.
float32 confidence

# The last trusted box in pixels; (0, 0) is the image's top-left corner. It stays while the
# target is lost, as the place to look. All zeros while there is none.
vision_msgs/BoundingBox2D bbox

# The size of the image that bbox was found in. Zeros while there is no box.
uint32 image_width
uint32 image_height

# Seconds since that image reached the node. -1 while there is no box.
float32 time_since_seen -1.0

# The centre of bbox relative to the image's centre: -1 at the left or top edge, 1 at the right
# or bottom edge.
float32 offset_x
float32 offset_y

# Seconds spent decoding and tracking the last processed image.
float32 processing_time
