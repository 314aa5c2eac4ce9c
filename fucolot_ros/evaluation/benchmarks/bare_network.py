"""What NanoTrack's networks cost by themselves under ONNX Runtime, as their author exported them."""

from __future__ import annotations

import time
from typing import Any

import numpy as np

from ...tracking.network import model_files, nanotrack

_VERSIONS = {"version 2": model_files.VERSION_2, "version 3": model_files.VERSION_3}
_CALLS = 10


class BareNetworks:
    """Times the installed versions, a few calls at a time, so that they see the load that trackers see."""

    def __init__(self) -> None:
        self._sessions = {name: sessions for name, files in _VERSIONS.items() if (sessions := _open(files))}
        self.milliseconds: dict[str, list[float]] = {name: [] for name in self._sessions}

    def take_turn(self) -> None:
        """Run each version a few times, and add the times to `milliseconds`."""
        for name, sessions in self._sessions.items():
            calls = [(session, _noise(session)) for session in sessions]
            for _ in range(_CALLS):
                started = time.perf_counter()
                for session, inputs in calls:
                    session.run(None, inputs)
                self.milliseconds[name].append(1e3 * (time.perf_counter() - started))


def _open(files: tuple[model_files.ModelFile, ...]) -> list[Any]:
    try:
        return [nanotrack.open_session(each.find(model_files.model_folder()).read_bytes()) for each in files]
    except ValueError:
        return []


def _noise(session: Any) -> dict[str, np.ndarray]:
    return {
        each.name: np.random.default_rng(0).random(each.shape, np.float32) for each in session.get_inputs()
    }
