# Every target. Sent for every processed image, at once when one is added, removed or selected,
# and at 10 Hz in between.

# The header of the last processed image. Empty before the first.
std_msgs/Header header

# The target that detection, bearing, status and target_lost speak of. 0 while none is selected.
uint32 selected_id

# In the order in which they were added.
TrackerStatus[] targets

# The label of each of the targets.
string[] labels
