"""The order and names of the cues' measurements, and of the verifier's inputs that are made from them."""

from __future__ import annotations

import numpy as np

from .cue import Cue
from .cues import CUES

_RELATIVE = [name for cue in CUES for name in cue.relative]
_ABSOLUTE = [name for cue in CUES for name in cue.absolute]
CONTEXT = [name for cue in CUES for name in cue.context]
"""The only inputs whose rise may count against a box."""

MEASUREMENTS = [*_RELATIVE, *_ABSOLUTE, *CONTEXT]
RELATIVE = slice(len(_RELATIVE))
"""Where the relative ones are among `MEASUREMENTS`."""
_COMPARISONS = ("now - usual", "recent - usual")
INPUTS = [*MEASUREMENTS, *(f"{name}: {comparison}" for comparison in _COMPARISONS for name in _RELATIVE)]
_WHILE_LOST = {
    name for cue in CUES if cue.while_lost for name in (*cue.relative, *cue.absolute, *cue.context)
}
ONLY_WHILE_LOST = np.array([name.partition(":")[0] in _WHILE_LOST for name in INPUTS])
"""Which of `INPUTS` a tracked frame does not have."""

if len(set(MEASUREMENTS)) < len(MEASUREMENTS):
    raise TypeError(f"two cues have a measurement called {max(MEASUREMENTS, key=MEASUREMENTS.count)!r}")


def indices_of(cue: type[Cue]) -> list[int]:
    """Return where in `MEASUREMENTS` each value of a cue goes."""
    return [MEASUREMENTS.index(name) for name in (*cue.relative, *cue.absolute, *cue.context)]


def as_inputs(now: np.ndarray, recent: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Return `INPUTS`, from a box's measurements, their mean along its tracklet, and the usual ones."""
    return np.concatenate([now, (now - usual)[RELATIVE], (recent - usual)[RELATIVE]])
