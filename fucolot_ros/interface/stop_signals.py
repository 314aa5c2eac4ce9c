"""The signals on which each of our programs stops in good order."""

from __future__ import annotations

import signal


def stop_signals() -> set[signal.Signals]:
    """Return SIGINT, SIGTERM and SIGHUP, which a closed terminal sends, unless `nohup` has turned it off."""
    survives_terminal = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    return {signal.SIGINT, signal.SIGTERM} | (set() if survives_terminal else {signal.SIGHUP})
