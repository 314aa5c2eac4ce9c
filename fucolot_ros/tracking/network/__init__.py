"""NanoTrack's Siamese network, and the box that it gives."""
