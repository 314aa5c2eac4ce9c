"""Encoded video: packets to pictures and back, and video files."""
