"""One small module a sign. Every `Sign` that is defined in this folder is in `SIGNS`."""

import importlib
import pkgutil

from ..sign import Sign

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

SIGNS = sorted(Sign.__subclasses__(), key=lambda sign: sign.__name__)
