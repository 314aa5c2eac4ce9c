"""Whether a box is the target."""
