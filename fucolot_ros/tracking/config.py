"""The tracker's settings. docs/method.md says how the parts fit together."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field

from .presets import PRESETS
from .settings import Setting, Value, overridden, setting, walk


@dataclass(frozen=True)
class RegionConfig:
    """The search region around the target (section 3.2)."""

    padding: float = setting(
        2.5,
        "How far around the target to look, in box sizes. Raise it for a fast target; lower it for more "
        "detail.",
        1,
        8,
    )
    pixels: int = setting(
        144,
        "The side, in pixels, that the search region is shrunk to. Higher sees finer detail, and is slower.",
        64,
        400,
    )
    max_zoom: float = setting(
        8.0,
        "The most that a small target is enlarged, so that it is seen in as much detail as any other. 1 "
        "never enlarges.",
        1,
        16,
    )


@dataclass(frozen=True)
class FeatureConfig:
    """The features (section 4.1), and the preprocessing of the frames."""

    color_channels: int = setting(
        9,
        "How many columns of the colour-name table are used. More tell colours apart better, and are slower.",
        8,
        10,
    )
    color_table: str = setting(
        "", "A .npy file of 32768x10 floats to use as the colour-name table. Empty is the built-in one."
    )
    faint_edges: float = setting(
        16.0,
        "Edges of fewer gray levels than this fade out. Raise it for a noisy camera; 0 keeps every edge.",
        0,
        255,
    )
    gray_levels: bool = setting(True, "On a mono or thermal camera, let brightness do the work of colour.")
    steady_light: bool = setting(
        True,
        "Undo changes of exposure and white balance, and a thermal camera's switch between white-hot and "
        "black-hot.",
    )
    remove_overlays: bool = setting(
        True,
        "Paint out sights and text that are burned into the video. Turn it off if the target is itself made "
        "of thin, bright lines.",
    )


@dataclass(frozen=True)
class FilterConfig:
    """The short-term correlation filter (eq. 2 to 5)."""

    learning_rate: float = setting(
        0.04,
        "How fast the filter adapts to the target's appearance. Higher follows a quick change, and drifts "
        "sooner.",
        0,
        1,
    )
    regularization: float = setting(
        0.01, "The paper's lambda. Higher makes the filter smoother, and less selective.", 0.0001, 100
    )
    penalties: tuple[float, ...] = setting(
        (5.0, 20.0),
        "The paper's mu, one for each ADMM iteration. A longer list solves for the filter more exactly, and "
        "is slower.",
        0.01,
        1000,
    )
    label_width: float = setting(
        1 / 12,
        "The width of the peak that the filter is trained to give, in box sizes. Lower is more precise; "
        "higher tolerates more deformation.",
        0.02,
        0.5,
    )
    joint_share: float = setting(
        0.75,
        "The share of a second filter, trained on all channels at once. Higher rejects the background "
        "better; lower tolerates change better.",
        0,
        1,
    )
    color_weight: float = setting(
        0.3,
        "How much the target's colours add to the filter's response. Raise it for a target that blurs or "
        "deforms; lower it among objects of its colour.",
        0,
        2,
    )
    motion_weight: float = setting(
        0.2,
        "How much motion against the ground adds to the filter's response. Raise it if the box stays behind "
        "on the ground; lower it if passers-by carry it off; 0 turns it off.",
        0,
        2,
    )
    quick_start: bool = setting(True, "Learn faster from a target's first frames.")
    economical: bool = setting(
        True,
        "Save CPU time: let the models learn in turns, reuse earlier work, and measure less while tracking "
        "is confident.",
    )


@dataclass(frozen=True)
class MaskConfig:
    """The colour segmentation that confines the filter to the target (section 3.1)."""

    reach: float = setting(
        1.3,
        "The filter may use pixels out to this many times the box. Higher takes in parts that stick out, "
        "and more background.",
        1,
        4,
    )
    pixels: int = setting(
        1300,
        "How many pixels the search region has when it is segmented. More give a finer mask, and are slower.",
        256,
        40_000,
    )
    color_rate: float = setting(
        0.04,
        "How fast the colour histograms adapt. Higher follows a change of light, and forgets sooner.",
        0,
        1,
    )


@dataclass(frozen=True)
class ScaleConfig:
    """The scale filter (DSST), which estimates the box's size and shape."""

    count: int = setting(
        7, "How many sizes are tried. More follow a faster change of size, and are slower.", 3, 65
    )
    step: float = setting(
        1.09,
        "The ratio between neighbouring sizes. Higher follows a faster change; lower is more precise.",
        1.005,
        1.2,
    )
    context: float = setting(
        1.1, "How many times the box is looked at to measure its size. Higher takes in more background.", 1, 3
    )
    pixels: int = setting(
        1024, "The most pixels in the sample of each size. More are more precise, and slower.", 128, 4096
    )
    learning_rate: float = setting(
        0.03,
        "How fast the scale filter adapts. Higher follows a change of view, and lets the size drift sooner.",
        0,
        1,
    )
    responsive: bool = setting(
        True,
        "Follow changes of size quickly, and by colour too. Off, the size is estimated as in the paper: "
        "steadier, but late.",
    )
    aspect: bool = setting(True, "Let the box change its shape. Off, it keeps the first box's proportions.")


@dataclass(frozen=True)
class MotionConfig:
    """The prediction of the target's position, and the detector's prior (section 3.4)."""

    follow_camera: bool = setting(
        True, "Measure how the whole image moves, and move the search with it. A fixed camera can do without."
    )
    momentum: float = setting(
        0.7,
        "The share of the target's velocity that is expected to go on. Raise it for steady motion; lower it "
        "for erratic motion.",
        0,
        1,
    )
    center_bias: float = setting(
        0.4,
        "How strongly the predicted position is preferred. Raise it among similar objects; lower it for a "
        "target that jumps.",
        0,
        4,
    )
    prior_growth: float = setting(
        1.08,
        "The factor by which the area where a lost target is expected widens with each frame. Higher looks "
        "far away sooner.",
        1,
        2,
    )
    heavy_tails: bool = setting(
        True,
        "Let a lost target be found far away at once. Off, the paper's Gaussian prior rules that out until "
        "it has widened.",
    )


@dataclass(frozen=True)
class EvidenceConfig:
    """The verification of a box (section 3.3)."""

    max_ratio: float = setting(
        2.7,
        "The paper's tau: the factor by which the filter's response may weaken before that speaks against a "
        "box. Lower says lost sooner.",
        1,
        100,
    )
    history: int = setting(
        40,
        "How many tracked frames set what is usual for this target. Fewer get used to a change sooner, and "
        "to an occluder too.",
        5,
        10_000,
    )
    color_weight: float = setting(
        2.0,
        "How much it counts that a box has the target's colours. Lower it if the colours change a lot; 0 "
        "turns the cue off.",
        0,
        20,
    )
    gallery_weight: float = setting(
        5.0,
        "How much it counts that a box resembles stored views of the target more than those of its "
        "distractors. Raise it among similar objects; 0 turns the cue off.",
        0,
        20,
    )
    backtrack_weight: float = setting(
        2.5,
        "How much it counts that a box, tracked backwards, leads to the target. Raise it if occluders carry "
        "the box off; 0 turns the cue off.",
        0,
        20,
    )
    stillness: bool = setting(True, "Distrust a box whose content has stopped moving against the ground.")
    second_opinion: bool = setting(
        True, "When a box is doubtful, also verify the predicted position and the response's second peak."
    )
    tolerance: float = setting(
        1.2,
        "How readily a box is taken for the target, in logits. Lower it for fewer wrong boxes; raise it to "
        'hear "lost" less often.',
        -10,
        10,
    )
    min_visible: float = setting(
        0.55,
        "The share of the box that must be in the image. Lower follows a target further over the border, "
        "and may stick there.",
        0,
        1,
    )
    caution: float = setting(
        2.5,
        "How sure the tracker must be to learn at the full rate. Higher learns less from doubtful frames; 0 "
        "learns from every tracked one.",
        0,
        10,
    )
    probation: float = setting(
        3.0,
        "How much confirmation a re-detection needs. Higher finds the target later and the wrong thing less "
        "often; 0 asks for none.",
        0,
        20,
    )
    appeal: bool = setting(False, "It has no effect, and is accepted so that old parameter files load.")
    weights: str = setting(
        "", "A file from `fucolot fit` with the weights of the cues. Empty is the built-in one."
    )
    verifier: str = setting(
        "auto",
        'What decides whether a box is the target: "fitted" weighs all cues, and "ratio" is the published '
        'test of the response alone. "auto" is "ratio" only if the colour, gallery, backtrack and stillness '
        "cues are all off.",
        choices=("auto", "fitted", "ratio"),
    )

    @property
    def confirms_redetections(self) -> bool:
        """Whether a lost target's guesses are followed over several frames before one is accepted."""
        return self.probation > 0

    @property
    def fitted(self) -> bool:
        """Whether the fitted verifier decides, rather than the paper's ratio test."""
        if self.verifier != "auto":
            return self.verifier == "fitted"
        return bool(self.color_weight or self.gallery_weight or self.backtrack_weight or self.stillness)


@dataclass(frozen=True)
class DetectorConfig:
    """The search of the whole image for a lost target (section 3.4)."""

    enabled: bool = setting(
        True, "Search the whole image for a lost target. Off, it is only sought near where it was lost."
    )
    update_periods: tuple[int, ...] = setting(
        (1, 15, 0),
        "The detector keeps one filter for each number, and updates it that seldom; 0 keeps the first "
        "frame's. More filters remember more views, and are slower.",
        0,
        100_000,
    )
    learning_rate: float = setting(
        0.3,
        "The share of the newest filter in each such update. Lower remembers older views for longer.",
        0,
        1,
    )
    scales: tuple[float, ...] = setting(
        (1.0, 1.4, 0.7, 1.0, 2.0, 0.5),
        "The enlargements of the image that are searched in turn; 2 finds a target of half its last size. "
        "With more, each comes round less often.",
        0.25,
        4,
    )
    min_side: float = setting(
        6.0,
        "The search is not for a target that has shrunk to a side of fewer pixels. Raise it if specks are "
        "taken for the target.",
        4,
        1000,
    )
    budget: int = setting(
        7_000,
        "How many feature cells, of 4 by 4 samples, are searched in each frame. Higher finds the target "
        "sooner, and makes lost frames slower; 0 searches the whole image every frame.",
        0,
        10_000_000,
    )
    coarse: bool = setting(
        True,
        "Search at half the resolution, which covers the image in fewer frames. Candidates are verified at "
        "the full one.",
    )
    all_filters: bool = setting(
        True, "Use all of the detector's filters in each frame. Off, they take turns, as in the paper."
    )
    border_window: bool = setting(
        False,
        "Fade the image's borders and accept no re-detection there, as in the paper. A target that comes "
        "back in is then found later.",
    )
    candidates: int = setting(
        2,
        "How many detections are verified in each frame. More find the target sooner among distractors, and "
        "are slower.",
        1,
        10,
    )


@dataclass(frozen=True)
class NetworkConfig:
    """NanoTrack's Siamese network, which the `assisted` preset adds."""

    enabled: bool = setting(
        False,
        "Let NanoTrack's network correct the published box, and search for a lost target. The box fits "
        "better, and more targets are found again, for more CPU time.",
    )
    budget: int = setting(
        3,
        "How many crops the network searches in each frame while the target is lost. Higher finds it sooner "
        "far away, and makes lost frames slower; with 0 the network does not search.",
        0,
        100,
    )
    folder: str = setting(
        "", "The folder with the network's files. Empty is where `fucolot model install` puts them."
    )


@dataclass(frozen=True)
class Config:
    """Every setting of a tracker. `Config()` is the `default` preset."""

    region: RegionConfig = field(default_factory=RegionConfig)
    features: FeatureConfig = field(default_factory=FeatureConfig)
    filter: FilterConfig = field(default_factory=FilterConfig)
    mask: MaskConfig = field(default_factory=MaskConfig)
    scale: ScaleConfig = field(default_factory=ScaleConfig)
    motion: MotionConfig = field(default_factory=MotionConfig)
    evidence: EvidenceConfig = field(default_factory=EvidenceConfig)
    detector: DetectorConfig = field(default_factory=DetectorConfig)
    network: NetworkConfig = field(default_factory=NetworkConfig)
    threads: int = setting(
        2,
        "With 2, a second thread runs the network and shares the search for a lost target, so that the "
        "slowest frames come sooner. With 1, the tracker keeps to one core. The results are the same.",
        1,
        2,
    )

    def __post_init__(self) -> None:
        for name, definition, value in walk(self):
            definition.check(name, value)

    @property
    def uses_network(self) -> bool:
        """Whether the network runs. With the paper's ratio test, the box is the paper's too."""
        return self.network.enabled and self.evidence.fitted

    @property
    def searches_with_network(self) -> bool:
        """Whether the network also looks for a lost target."""
        return self.uses_network and self.detector.enabled and self.network.budget > 0

    @property
    def uses_gallery(self) -> bool:
        """Whether views of the target and of its distractors are collected."""
        return bool(self.evidence.gallery_weight) and self.evidence.fitted

    @property
    def uses_foreground(self) -> bool:
        """Whether motion against the ground is mapped. The paper's ratio test goes by the filter alone."""
        return bool(self.filter.motion_weight or self.evidence.stillness) and self.evidence.fitted

    @classmethod
    def preset(cls, name: str) -> Config:
        """Return the settings called `name`, one of `PRESETS`."""
        if name not in PRESETS:
            raise ValueError(f"unknown preset {name!r}: choose one of {', '.join(PRESETS)}")
        return cls().replace(PRESETS[name])

    def replace(self, values: Mapping[str, object]) -> Config:
        """Return a copy with some settings changed, by dotted name: `{"detector.enabled": False}`."""
        for name in values:
            if name not in SETTINGS:
                hints = difflib.get_close_matches(str(name), SETTINGS, n=1)
                hint = f": did you mean {hints[0]}?" if hints else ""
                raise ValueError(f"unknown setting {name!r}{hint}")
        return overridden(self, values)

    def as_dict(self) -> dict[str, Value]:
        """Return every setting by its dotted name."""
        return {name: value for name, _, value in walk(self)}


def as_config(config: Config | str | None) -> Config:
    """Return the settings that an argument stands for: itself, a preset by its name, or the default."""
    if isinstance(config, Config):
        return config
    if config is None or isinstance(config, str):
        return Config.preset("default" if config is None else config)
    raise ValueError(f"a tracker's settings are a Config or a preset's name, not {type(config).__name__}")


SETTINGS: dict[str, Setting] = {name: definition for name, definition, _ in walk(Config())}
"""The definition of every setting, by its dotted name."""
