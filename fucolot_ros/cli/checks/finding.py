"""The outcome of one check."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum


class Severity(Enum):
    """How much a finding matters. The values are what is printed."""

    OK = "ok"
    NOTE = "note"
    """The node works, but without some feature, or less well than it could."""
    FAULT = "FAULT"
    """The node, as it is set up, cannot start, hears no images, or loses many."""


@dataclass(frozen=True)
class Finding:
    """What was found about a subject. Unless all is well, the text also says what to do."""

    severity: Severity
    subject: str
    text: str

    def __str__(self) -> str:
        return f"{self.severity.value:<6}{self.subject:<14}{' '.join(self.text.split())}"
