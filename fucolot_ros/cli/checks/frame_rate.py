"""Whether the camera's images come often enough, and whether the tracker keeps up with them."""

from __future__ import annotations

import statistics
import time
from collections.abc import Iterator
from typing import NamedTuple

from ...evaluation.benchmarks.scaling import drive
from ...evaluation.benchmarks.timing import measure
from ...interface.camera_sample import CameraSample
from ...interface.parameters import Settings
from ...pipeline.frame import Frame
from ...pipeline.pixels.encodings import ImageDecoder
from .finding import Finding, Severity

_FRAMES = 80
_TARGET_SIDE = 48
_DECODINGS = 5


class StepSeconds(NamedTuple):
    """What an image costs on this machine, from decoding to the result."""

    tracked: float
    """The mean while the target is tracked."""
    lost: float
    """The mean while it is searched for."""
    slowest: float


def check_camera(sample: CameraSample, image_timeout: float) -> Iterator[Finding]:
    """Yield what there is to say of the camera's rate, its bad images and its calibration."""
    frame, quality = sample.newest, "reliable" if sample.reliable else "best effort"
    text = (
        f"{sample.topic}: {sample.transport}, {frame.width}x{frame.height}, "
        f"{1 / sample.period:.1f} Hz, {quality}"
    )
    if sample.longest_gap < image_timeout:
        yield Finding(Severity.OK, "camera", text)
    else:
        text += f", with a gap of {sample.longest_gap:.2f} s, in which target_lost would rise."
        fix = f"Raise the camera's rate, or image_timeout ({image_timeout:g} s)"
        yield Finding(Severity.FAULT, "camera", f"{text} {fix}")
    if sample.refusals:
        text = f"{len(sample.refusals)} images could not be used ({sample.refusals[-1]})."
        yield Finding(Severity.NOTE, "camera", f"{text} Check the camera's driver and link")
    if sample.calibration_fault:
        fix = "Publish a calibration of these images, as `fucolot play` does with --fov or --calibration"
        yield Finding(Severity.NOTE, "calibration", f"{sample.calibration_fault}. {fix}")
    else:
        yield Finding(Severity.OK, "calibration", "camera_info fits the images")


def time_steps(frame: Frame, settings: Settings) -> StepSeconds:
    """Time the decoding of a camera's frame, and the tracker on a generated scene of the same size."""
    decoder, decodings = ImageDecoder(), []
    for _ in range(_DECODINGS):
        started = time.perf_counter()
        frame.decode(decoder)
        decodings.append(time.perf_counter() - started)
    side = min(_TARGET_SIDE, min(frame.width, frame.height) // 4)
    _, box, video = drive((frame.width, frame.height), side, _FRAMES)
    times = measure(video, box, {"ours": settings.tracker})["ours"]
    means = (statistics.mean(each or times.frames) for each in (times.tracked, times.lost))
    return StepSeconds(*(statistics.median(decodings) + each / 1e3 for each in (*means, max(times.frames))))


def check_speed(step: StepSeconds, sample: CameraSample, preset: str, image_timeout: float) -> Finding:
    """Say whether steps that take this long keep up with the camera."""
    text = (
        f"the {preset} preset takes {1e3 * step.tracked:.1f} ms an image, {1e3 * step.lost:.1f} ms while "
        f"lost and at most {1e3 * step.slowest:.1f} ms; one comes every {1e3 * sample.period:.1f} ms"
    )
    fix = "the camera's rate or size" + ("" if preset == "default" else ", or choose the default preset")
    if step.tracked > sample.period:
        skipped = 1 - sample.period / step.tracked
        return Finding(Severity.FAULT, "speed", f"{text}, so {skipped:.0%} are skipped. Lower {fix}")
    if sample.period < image_timeout <= sample.period + step.slowest:
        fix = f"Raise image_timeout ({image_timeout:g} s), or the camera's rate"
        return Finding(Severity.FAULT, "speed", f"{text}, so a box can go stale before the next. {fix}")
    if step.lost > sample.period:
        return Finding(Severity.NOTE, "speed", f"{text}, so a search skips some. To avoid that, lower {fix}")
    return Finding(Severity.OK, "speed", text)
