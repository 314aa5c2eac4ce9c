# A box in a Preview.

# The id of the target that is tracked in it. 0 for a box of the object detector.
uint32 target_id

# The target's label, or the detector's class.
string label

# Left, top, right and bottom, from 0 at the image's left or top to 1 at its right or bottom.
float32[4] edges
