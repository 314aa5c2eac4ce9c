"""What is done once to a frame before any target is sought: camera motion, exposure and overlays."""
