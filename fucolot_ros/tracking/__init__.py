"""The FuCoLoT method: arrays in, results out. Knows nothing of ROS, files or clocks."""

from .boxes import Box, fit_box, iou
from .config import PRESETS, SETTINGS, Config
from .settings import Setting
from .tracker import Result, Tracker

__all__ = ["PRESETS", "SETTINGS", "Box", "Config", "Result", "Setting", "Tracker", "fit_box", "iou"]
