"""Checking settings before the first target: the files and optional packages that they call for."""

from .config import Config
from .features import fourier
from .network import nanotrack
from .setting_conflicts import warn_of_conflicts
from .verification.weights import load_weights


def check_resources(config: Config) -> None:
    """Give the warnings, and raise the ValueError, that would otherwise come with the first target."""
    warn_of_conflicts(config)
    if config.evidence.weights:
        load_weights(config.evidence.weights)
    if not config.filter.economical:
        fourier.scipy_fft()  # The import would hold up the first target.
    if config.uses_network:
        nanotrack.load(config.network.folder)
