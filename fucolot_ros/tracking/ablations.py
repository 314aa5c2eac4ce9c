"""Named variants of the presets, each with one part changed, to measure what that part adds."""

from .config import Config

_PAPER = Config.preset("paper")

ABLATIONS: dict[str, Config] = {
    "D0_S1": _PAPER.replace({"detector.update_periods": [0], "detector.scales": [1]}),
    "DST_S1": _PAPER.replace({"detector.update_periods": [1], "detector.scales": [1]}),
    "DST_SM": _PAPER.replace({"detector.update_periods": [1]}),
    "paper": _PAPER,
    "no_detector": _PAPER.replace({"detector.enabled": False}),
}
"""The paper's Table 3. The detector has the first (D0) or short-term (DST) filter, at one or all scales."""

MECHANISMS: dict[str, Config] = {"default": Config()}
"""The default preset, and the same without each of its additions to the paper."""
