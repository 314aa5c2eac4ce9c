"""Asking the network about a candidate now and then, and taking up its proposal some frames later.

It takes as long as two tracked frames, so a second thread runs it beside the frames in between.
"""

from __future__ import annotations

from ..boxes import RotatedBox
from ..jobs import Job
from ..network.request import Request
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from ..target_state import TargetState
from .verify import Verdict

_DELAY = 2
"""Frames from a request to its proposal, with any number of threads."""
_PERIOD, _PERIOD_IN_DOUBT = 6, 3
"""Sightings of a tracklet between requests."""
_PROMISING_LOGIT = -2.0
"""The network is not run for a candidate below this."""


def ask(state: TargetState, frame: PreprocessedFrame, verdict: Verdict, accepted: RotatedBox | None) -> None:
    """Start the network on the best candidate that is due. `accepted` is the target's box, unless lost."""
    if not state.regressor or state.request:
        return
    for candidate in verdict.ranked:
        tracklet = candidate.tracklet
        period = _PERIOD if candidate.confident else _PERIOD_IN_DOUBT
        if candidate.logit > _PROMISING_LOGIT and tracklet.sightings - tracklet.last_request >= period:
            target = accepted if candidate is verdict.best else None
            job = Job(state.regressor.prepare(frame, target or candidate.box), state.config.threads)
            state.request = Request(job, tracklet, on_target=target is not None, frames_left=_DELAY)
            tracklet.last_request = tracklet.sightings
            return


def take_up(state: TargetState) -> None:
    """Begin a frame. If a proposal is due, give it to its tracklet, and let it correct the target's box."""
    if not state.regressor or not (request := state.request):
        return
    request.frames_left -= 1
    if not request.frames_left:
        state.request = None
        request.tracklet.proposal = proposal = request.job.result()
        if request.on_target:
            state.regressor.learn(proposal)
