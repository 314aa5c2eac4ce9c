# The camera's picture for an operator, with nothing drawn in it. It is sent only while someone subscribes,
# for each processed image up to 40 a second, and for some of the others if tracking falls behind.

# That of the image.
std_msgs/Header header

# Counts the images that the tracker has received. MarkTarget takes it, as stamps may repeat.
uint64 number

# Seconds since the image reached the tracker.
float32 age

# The picture, of at most 1280 px a side, and its size.
uint8[] jpeg
uint32 width
uint32 height

# The targets that are tracked, and the detector's boxes.
Outline[] outlines
