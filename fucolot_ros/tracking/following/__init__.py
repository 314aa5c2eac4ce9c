"""The short-term filter: where the target is in the next frame, and how large."""
