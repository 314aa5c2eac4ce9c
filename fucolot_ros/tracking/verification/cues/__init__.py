"""One small module a cue. Every `Cue` that is defined in this folder is in `CUES`."""

import importlib
import pkgutil

from ..cue import Cue

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

CUES = sorted(Cue.__subclasses__(), key=lambda cue: cue.__name__)
"""Their order is that of the verifier's sums, so it decides the last digit of a result."""
