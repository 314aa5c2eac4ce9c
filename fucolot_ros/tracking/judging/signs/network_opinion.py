"""What NanoTrack's network makes of a box. It is costly, so it is asked in turns, and more often in doubt."""

from __future__ import annotations

import math

from ...following.adviser import Opinion
from ..candidate import Candidate
from ..sign import Sign

_PERIOD, _PERIOD_IN_DOUBT = 10, 4
_DOUBT, _PROMISING = 1.5, -2.0
"""Margins of the lead at its last sighting."""


class NetworkOpinion(Sign):
    compared = ("network_score", "network_lead", "network_agreement")

    @property
    def emphasis(self) -> float:
        return float(self.appearance.adviser is not None)

    def measure(self, candidate: Candidate) -> tuple[float, ...]:
        adviser, lead = self.appearance.adviser, candidate.lead
        assert adviser
        opinion, age = lead.notes.get(self, (None, math.inf))
        if lead.margin > _PROMISING and age >= (_PERIOD_IN_DOUBT if lead.margin < _DOUBT else _PERIOD):
            candidate.opinion = opinion = adviser.ask(candidate.picture, candidate.pose)
            age = 0
        candidate.notes[self] = opinion, age + 1
        return _measurements(opinion) if opinion else (0.0, 0.0, 0.5)


def _measurements(opinion: Opinion) -> tuple[float, ...]:
    return math.tanh(opinion.log_odds / 6), math.tanh(opinion.lead / 6), opinion.agreement
