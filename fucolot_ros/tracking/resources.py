"""The files and optional packages that settings may call for."""

from .config import Config
from .judging.weights import load_weights
from .seeing import nanotrack


def check_resources(config: Config) -> None:
    """Raise the ValueError now that would otherwise come with the first target."""
    if config.evidence.weights:
        load_weights(config.evidence.weights)
    if config.network.enabled:
        nanotrack.load(config.network.folder)
