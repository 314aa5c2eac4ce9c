"""Checking settings before the first target: combinations that mislead, and files that are missing."""

from __future__ import annotations

import logging
from collections.abc import Iterator

from .config import Config
from .features import fourier
from .network import nanotrack
from .verification.weights import load_weights

_log = logging.getLogger(__name__)
_last_warned: Config | None = None

_BASE_PRESETS = (Config.preset("default"), Config.preset("paper"))
_CUE_SETTINGS = (
    "evidence.color_weight",
    "evidence.gallery_weight",
    "evidence.backtrack_weight",
    "evidence.stillness",
)
_DETECTOR_SETTINGS = (
    "detector.update_periods",
    "detector.learning_rate",
    "detector.scales",
    "detector.min_side",
    "detector.budget",
    "detector.all_filters",
    "detector.candidates",
    "motion.prior_growth",
    "motion.heavy_tails",
)


def conflicts(config: Config) -> list[str]:
    """Return a sentence for each surprise in these settings. The presets themselves have none."""
    # A Config does not say what the user set, so that is taken to be how it differs from the nearest preset.
    preset = min(_BASE_PRESETS, key=lambda each: len(_differences(config, each)))
    changed = _differences(config, preset)
    found: dict[str, str] = {}
    for names, reason in unused_settings(config):
        for name in changed.intersection(names):
            found.setdefault(name, f"{name} has no effect, because {reason}")
    messages = [found[name] for name in sorted(found)]
    if config.evidence.verifier == "auto" and config.evidence.fitted != preset.evidence.fitted:
        messages.insert(0, _describe_swap(config))
    return messages


def warn_of_conflicts(config: Config) -> None:
    """Log the `conflicts`, but not again for each target with the same settings."""
    global _last_warned
    if config != _last_warned:
        _last_warned = config
        for message in conflicts(config):
            _log.warning(message)


def unused_settings(config: Config) -> Iterator[tuple[tuple[str, ...], str]]:
    """Yield the names of settings that nothing reads under this configuration, with the reason."""
    detector = config.detector
    yield ("evidence.appeal",), "re-detections are no longer rolled back. Remove it"
    if not config.evidence.fitted:
        reason = 'only the fitted verifier uses it. Set evidence.verifier to "fitted" to change that'
        yield ("network.enabled", "network.folder", "evidence.weights", "filter.motion_weight"), reason
        if config.evidence.verifier == "ratio":
            yield tuple(name for name in _CUE_SETTINGS if config.as_dict()[name]), reason
    if not config.network.enabled:
        yield ("network.folder",), "network.enabled is false"
    if not detector.enabled:
        yield _DETECTOR_SETTINGS, "detector.enabled is false"
        if not config.uses_gallery:  # Distractors are mined with the detector's scanner.
            yield ("detector.coarse", "detector.border_window"), "detector.enabled is false"
    if max(detector.update_periods) <= 1:
        yield ("detector.learning_rate",), "none of detector.update_periods is above 1"
    if max(detector.scales) <= 1:
        yield ("detector.min_side",), "none of detector.scales is above 1"


def _differences(config: Config, preset: Config) -> set[str]:
    usual = preset.as_dict()
    return {name for name, value in config.as_dict().items() if value != usual[name]}


def _describe_swap(config: Config) -> str:
    cues = ", ".join(_CUE_SETTINGS)
    if config.evidence.fitted:
        swap = f"one of {cues} is on, so the whole fitted verifier replaces the paper's ratio test"
    else:
        swap = f"{cues} are all off, so the paper's ratio test replaces the whole fitted verifier"
    return f'{swap}. Set evidence.verifier to "fitted" or "ratio" to choose for yourself'


def check_resources(config: Config) -> None:
    """Give the warnings, and raise the ValueError, that would otherwise come with the first target."""
    warn_of_conflicts(config)
    if config.evidence.weights:
        load_weights(config.evidence.weights)
    if not config.filter.economical:
        fourier.scipy_fft()  # The import would hold up the first target.
    if config.uses_network:
        nanotrack.load(config.network.folder)
