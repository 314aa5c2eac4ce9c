"""Pixel encodings, videos, image folders, bags and text files. No ROS."""
