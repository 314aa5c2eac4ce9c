"""What real cameras do to a picture, laid over labelled video.

Each disturbance draws its details when it is made, and is then a function of a frame and its number.
"""
