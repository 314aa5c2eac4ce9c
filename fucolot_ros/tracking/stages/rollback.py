"""The rollback hypothesis: that the last re-detection was wrong, and the target is still lost.

A snapshot from before the re-detection goes on searching, now and then. It learns nothing, so the accepted
object cannot vouch for itself. If it finds a clearly better candidate, the tracker goes on from the snapshot.
The setting for this is `evidence.appeal`.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from ..boxes import RotatedBox
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from ..shared_scene import Neighbours
from ..target_state import TargetState
from ..verification.candidate import Candidate
from . import redetect
from .locate import match_near
from .verify import Verdict, verify_hypotheses

_BRIEF_LOSS = 4
"""Frames for which a tracklet may be lost and taken back without raising a doubt."""
_SEARCH_PERIOD = 8
"""Frames between searches. A close challenger is followed in every frame."""
_MAX_AGE = 300
"""Frames. In the end the snapshot no longer shows the target as it is."""
_CONCLUSIVE_LOGIT = 5.0
"""Once the accepted object has scored this with the snapshot, it is the target."""
_CLOSE_BEHIND, _CLEARLY_AHEAD = 2.0, 1.0
"""By how much a challenger's logit may trail to be followed, and must lead to win."""
_ACCEPTED_OBJECT_IOU = 0.1
"""A candidate that overlaps the tracked box by more is no challenger, but the accepted object."""


@dataclass
class RollbackHypothesis:
    """A snapshot of the lost target, and how its search has fared."""

    state: TargetState
    logit_to_beat: float
    """The best that the accepted object has ever scored with the snapshot."""
    age: int = 0
    has_challenger: bool = False
    detections: list[RotatedBox] = field(default_factory=list)
    """Found in the last frame, and to be verified in this one."""

    @property
    def closed(self) -> bool:
        """Whether the re-detection now stands."""
        conclusive = self.logit_to_beat - self.state.verifier.added_logit >= _CONCLUSIVE_LOGIT
        return conclusive or self.age >= _MAX_AGE


def open_hypothesis(
    state: TargetState, accepted: Candidate, neighbours: Neighbours
) -> RollbackHypothesis | None:
    """Take a snapshot before a re-detection is learned from. An unbroken track needs none."""
    if not (state.config.evidence.appeal and state.config.detector.enabled):
        return None
    loss_is_explained = state.motion.frames_lost <= _BRIEF_LOSS or neighbours.crowded
    if accepted.tracklet is state.tracklet and loss_is_explained:
        return None
    return RollbackHypothesis(state.snapshot(), accepted.logit)


def challenge(
    hypothesis: RollbackHypothesis, frame: PreprocessedFrame, tracked: RotatedBox, neighbours: Neighbours
) -> Verdict | None:
    """Go on with the snapshot's search. Return its verdict if that clearly beats the `tracked` box."""
    state, motion = hypothesis.state, hypothesis.state.motion
    hypothesis.age += 1
    motion.predict(frame)

    # Boxes are detected in one frame and verified in the next, so that neither frame is late.
    detections = [box.at(frame.camera.motion(box.centre)) for box in hypothesis.detections]
    hypothesis.detections = []
    if (hypothesis.age + 1) % _SEARCH_PERIOD == 0:
        hypothesis.detections = redetect.detect(state, frame, neighbours) or []
    if hypothesis.age % _SEARCH_PERIOD and not hypothesis.has_challenger:
        motion.update_lost(motion.guess)
        return None

    matches = [
        *redetect.hypotheses(state, frame, detections),
        match_near(state, frame, tracked, in_place=True),
    ]
    verdict = verify_hypotheses(state, frame, matches, neighbours)
    challengers = []
    for candidate in verdict.ranked:
        if candidate.box.overlap(tracked) > _ACCEPTED_OBJECT_IOU:
            hypothesis.logit_to_beat = max(hypothesis.logit_to_beat, candidate.logit)
        else:
            challengers.append(candidate)

    if challengers and challengers[0].logit > hypothesis.logit_to_beat + _CLEARLY_AHEAD:
        return Verdict(challengers, verdict.verified)
    hypothesis.has_challenger = any(
        each.logit > hypothesis.logit_to_beat - _CLOSE_BEHIND for each in challengers
    )
    motion.update_lost(challengers[0].box if challengers else motion.guess)
    return None
