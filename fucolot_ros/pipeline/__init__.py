"""What a camera stream means for its targets: states, history, catching up and stalls.

There is no ROS and no clock here. `now` is in seconds, from any origin, and never goes back.
A replay needs two calls:

    pipeline = Pipeline()
    pipeline.set_target((300, 200, 40, 80))
    for frame in frames:
        report = pipeline.process(frame)

The node makes the same calls in pieces, so that the slow ones (`Target.start` and `Step.run`)
happen outside the lock that it holds for all others.
"""

from .detections import DetectionsConfig
from .frame import Frame
from .pipeline import HistoryConfig, Pipeline, PipelineConfig
from .reports import Overview, Report, State

__all__ = [
    "DetectionsConfig",
    "Frame",
    "HistoryConfig",
    "Overview",
    "Pipeline",
    "PipelineConfig",
    "Report",
    "State",
]
