"""The FuCoLoT method: arrays in, results out. Knows nothing of ROS or clocks."""

from ..files.target_file import SavedTarget
from .boxes import Box, fit_box, iou
from .click.box_selection import box_at
from .config import SETTINGS, Config
from .detection import Detection
from .multi_tracker import MultiTracker
from .opencv_adapter import TrackerFuCoLoT
from .presets import PRESETS
from .saved_targets import load_targets
from .settings import Setting
from .tracker import Result, Tracker

__all__ = [
    "PRESETS",
    "SETTINGS",
    "Box",
    "Config",
    "Detection",
    "MultiTracker",
    "Result",
    "SavedTarget",
    "Setting",
    "Tracker",
    "TrackerFuCoLoT",
    "box_at",
    "fit_box",
    "iou",
    "load_targets",
]
