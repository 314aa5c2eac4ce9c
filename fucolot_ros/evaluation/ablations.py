"""Named variants of the presets, each with one part changed, to measure what that part adds."""

from ..tracking import PRESETS, Config

_PAPER = Config.preset("paper")

ABLATIONS: dict[str, Config] = {
    "D0_S1": _PAPER.replace({"detector.update_periods": [0], "detector.scales": [1]}),
    "DST_S1": _PAPER.replace({"detector.update_periods": [1], "detector.scales": [1]}),
    "DST_SM": _PAPER.replace({"detector.update_periods": [1]}),
    "paper": _PAPER,
    "no_detector": _PAPER.replace({"detector.enabled": False}),
}
"""The paper's Table 3. The detector has the first (D0) or short-term (DST) filter, at one or all scales."""

_SWITCHES = {
    "zoom": ["region.max_zoom"],
    "faint_edges": ["features.faint_edges"],
    "joint_filter": ["filter.joint_share"],
    "color_response": ["filter.color_weight"],
    "foreground": ["filter.motion_weight"],
    "quick_start": ["filter.quick_start"],
    "aspect": ["scale.aspect"],
    "prediction": ["motion.follow_camera", "motion.momentum"],
    "steady_light": ["features.steady_light"],
    "overlay_removal": ["features.remove_overlays"],
    "color_evidence": ["evidence.color_weight"],
    "gallery": ["evidence.gallery_weight"],
    "backtrack": ["evidence.backtrack_weight"],
    "stillness": ["evidence.stillness"],
    "second_opinion": ["evidence.second_opinion"],
    "caution": ["evidence.caution"],
    "probation": ["evidence.probation"],
}

MECHANISMS: dict[str, Config] = {"default": Config()} | {
    f"no_{mechanism}": Config().replace({name: PRESETS["paper"][name] for name in names})
    for mechanism, names in _SWITCHES.items()
}
"""The default preset, and the same with each of its additions set as in the paper."""
