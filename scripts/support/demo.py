"""Runs the tracker node and a camera as processes of their own, sets a target and reports what it hears."""

from __future__ import annotations

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

import rclpy
from processes import private_namespace, process
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import RegionOfInterest

from fucolot_ros.drawing.annotations import draw_overlay
from fucolot_ros.evaluation.scenes import fly_over
from fucolot_ros.interface.messages import box_of
from fucolot_ros.interface.parameters import parse_roi
from fucolot_ros.io.recording import Recording, decoded
from fucolot_ros.io.sources import open_recording
from fucolot_ros.io.video.files import VideoWriter
from fucolot_ros.msg import TrackerStatus
from fucolot_ros.pipeline import State
from fucolot_ros.pipeline.frame import to_nanoseconds
from fucolot_ros.pipeline.pixels.encodings import ImageDecoder
from fucolot_ros.pipeline.pixels.errors import ImageError
from fucolot_ros.srv import SetTarget
from fucolot_ros.tracking import Box, fit_box, iou

TIMEOUT = 60.0


class Operator:
    """An ordinary ROS client of the tracker: calls its service and listens to its status."""

    def __init__(self, namespace: str, tracker: subprocess.Popen, frame_number: Callable[[int], int]) -> None:
        self.heard: dict[int, TrackerStatus] = {}
        """The first status for each image, by the image's stamp."""
        self._tracker, self._frame_number = tracker, frame_number
        self.state: int | None = None
        self._node = rclpy.create_node("operator", namespace=namespace)
        self._node.create_subscription(TrackerStatus, "fucolot/status", self._on_status, 100)
        self._set_target = self._node.create_client(SetTarget, "fucolot/set_target")

    def set_target(self, box: Box) -> None:
        """Wait for the tracker, and give it the target. Raises a ValueError if it refuses."""
        self.listen_until(lambda: self.state is not None and self._set_target.service_is_ready(), TIMEOUT)
        left, top = round(box[0]), round(box[1])
        width, height = round(box[0] + box[2]) - left, round(box[1] + box[3]) - top
        print(f"Calling set_target with {left},{top},{width},{height}")
        roi = RegionOfInterest(x_offset=left, y_offset=top, width=width, height=height)
        reply = self._set_target.call_async(SetTarget.Request(roi=roi))
        self.listen_until(reply.done, TIMEOUT)
        if not reply.result().success:
            raise ValueError(reply.result().message)
        print(f"Reply: {reply.result().message}")

    def listen_until(self, done: Callable[[], bool], timeout: float = float("inf")) -> None:
        """Take messages until `done`. Raises an OSError if the tracker ends or the time runs out."""
        deadline = time.monotonic() + timeout
        while not done():
            if self._tracker.poll() is not None:
                raise OSError(f"the tracker ended with status {self._tracker.returncode}")
            if time.monotonic() > deadline:
                raise OSError(f"the tracker did not answer within {timeout:g} s")
            rclpy.spin_once(self._node, timeout_sec=0.05)

    def _on_status(self, status: TrackerStatus) -> None:
        stamp = to_nanoseconds(status.header.stamp)
        if status.image_width:
            self.heard.setdefault(stamp, status)
        if status.state != self.state:
            when = f"frame {self._frame_number(stamp)}" if status.image_width else ""
            where = "at {:.0f},{:.0f},{:.0f},{:.0f}".format(*box) if (box := tracked_box(status)) else ""
            flag = f"target_lost={str(status.target_lost).lower()}"
            print(f"  {when:<12}{State(status.state).name:<11}{flag:<19}{where}".rstrip())
        self.state = status.state


def tracked_box(status: TrackerStatus) -> Box | None:
    """Return the status's box, or None while the target is lost."""
    return None if status.target_lost else box_of(status)


def fly(video: Path, box: Box, rate: float, stamps: list[int]) -> dict[int, TrackerStatus]:
    """Play the video into the node, and return its statuses by stamp."""
    namespace = private_namespace()
    ros_arguments = ("--ros-args", "-r", f"__ns:={namespace}", "-r", "/clock:=clock", "--log-level", "error")
    numbers = {stamp: number for number, stamp in enumerate(stamps)}

    with ExitStack() as stack:
        tracker = stack.enter_context(process("tracker_node", *ros_arguments))
        print(f"Started tracker_node as process {tracker.pid}")
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.shutdown)
        operator = Operator(namespace, tracker, lambda stamp: numbers.get(stamp, 0))
        operator.set_target(box)
        if os.environ.get("ROS_DISTRO") != "humble":  # Tried only with the later localhost mode.
            os.environ["FASTRTPS_DEFAULT_PROFILES_FILE"] = str(Path(__file__).with_name("demo_camera.xml"))
        # With --clock the images keep the recording's stamps, which tell us which frame a status is for.
        options = ("--publish-as=image", "--transport=raw", f"--rate={rate}", "--clock", "--wait", "--quiet")
        camera = stack.enter_context(
            process("fucolot", "play", str(video.absolute()), *options, *ros_arguments)
        )
        print(f"Started the camera as process {camera.pid}")
        operator.listen_until(lambda: camera.poll() is not None)
        if camera.returncode or not operator.heard:
            raise OSError("the camera failed" if camera.returncode else "the tracker reported on no image")
        operator.listen_until(lambda: operator.state in (State.NO_IMAGES, State.IDLE), TIMEOUT)
        return operator.heard


def annotate(recording: Recording, heard: dict[int, TrackerStatus], output: VideoWriter) -> None:
    """Write the video with the node's boxes. On a frame that the node skipped, its last word stands."""
    decoder, status = ImageDecoder(), TrackerStatus(state=TrackerStatus.PENDING)
    for shot in decoded(recording.shots()):
        status = heard.get(shot.stamp, status)
        try:
            frame = shot.decode(decoder)
        except ImageError:
            continue  # The camera has warned of it.
        output.write(draw_overlay(frame, tracked_box(status), State(status.state).name, status.confidence))


def compare_with_truth(boxes: list[tuple[Box | None, Box | None]]) -> None:
    """Print how often the node was right, given its box and the true one for each frame."""
    in_view = [box is not None and iou(box, truth) > 0.5 for box, truth in boxes if truth]
    hidden = [box is None for box, truth in boxes if not truth]
    print(f"On target (IoU above 0.5) in {sum(in_view)} of {len(in_view)} frames that show the car")
    print(f"Flagged lost in {sum(hidden)} of {len(hidden)} frames that hide over half of it")


def write_fly_over(path: Path) -> list[Box | None]:
    """Write the generated video, and return the true box of each frame."""
    print("Generating a fly-over: the car passes a distractor, drives under a roof, leaves and comes back")
    truth = []
    with VideoWriter(path) as video:
        for frame, box in fly_over():
            video.write(frame)
            truth.append(box)
    return truth


def run(args: argparse.Namespace, scratch: Path) -> None:
    """Play a video into the node, and write the annotated copy."""
    video = args.video or scratch / "fly_over.avi"
    truth = [] if args.video else write_fly_over(video)
    with closing(open_recording(video)) as recording:
        if args.output.exists() and any(args.output.samefile(path) for path in recording.files):
            raise ValueError(f"{args.output} is the input: choose another name with --output")
        first = next(decoded(recording.shots()), None)
        if first is None:
            raise ValueError(f"{video}: no frame can be read")
        height, width = first.decode(ImageDecoder()).shape[:2]
        box = fit_box(parse_roi(args.roi) if args.roi else truth[0], width, height)
        with VideoWriter(args.output, recording.fps) as output:
            stamps = [shot.stamp for shot in recording.shots()]
            heard = fly(video, box, args.rate, stamps)
            print(f"The node reported on {len(heard)} of {len(stamps)} frames")
            if len(heard) < 0.9 * len(stamps):
                print(f"It takes the newest frame when it is short of CPU: try --rate {args.rate / 2:g}")
            annotate(recording, heard, output)
    if truth and not args.roi:
        pairs = zip(stamps, truth, strict=True)
        compare_with_truth([(tracked_box(heard[stamp]), box) for stamp, box in pairs if stamp in heard])
    print(f"Annotated video: {args.output}")


def main() -> int:
    """Run the demo that the arguments ask for. Return the exit status."""
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    parser.add_argument("video", nargs="?", type=Path, metavar="VIDEO", help="default: a generated fly-over")
    parser.add_argument("--roi", metavar="x,y,w,h", help="the target in the first frame, in pixels")
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("demo.mp4"), metavar="FILE", help="default: demo.mp4"
    )
    parser.add_argument("--rate", type=float, default=1.0, help="speed of the camera; 1 is as recorded")
    loops = parser.add_mutually_exclusive_group()
    loops.add_argument("--gimbal", action="store_true", help="close the loop with a simulated MAVLink gimbal")
    loops.add_argument("--follow", action="store_true", help="locate a car, and follow it with an aircraft")
    parser.add_argument(
        "--bag", type=Path, metavar="PATH", help="with --follow: record it, and replay it to a map"
    )
    args = parser.parse_args()
    if args.bag and not args.follow:
        parser.error("--bag records the flight of --follow")
    if (args.gimbal or args.follow) and (args.video or args.roi or args.rate != 1):
        parser.error("--gimbal and --follow fly over a generated scene in real time: they take no video")
    if args.video and not args.roi:
        parser.error("a VIDEO needs --roi x,y,w,h")
    if not 0.001 <= args.rate <= 1000:
        parser.error(f"--rate must be from 0.001 to 1000, not {args.rate:g}")

    sys.stdout.reconfigure(line_buffering=True)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        if args.gimbal:
            from gimbal_demo import fly_with_gimbal  # Only these two need pymavlink.

            return fly_with_gimbal(args.output)
        if args.follow:
            from follow_demo import fly_and_follow

            return fly_and_follow(args.output, args.bag)
        with tempfile.TemporaryDirectory(prefix="fucolot-demo-") as scratch:
            run(args, Path(scratch))
    except (ValueError, OSError) as error:
        print(f"scripts/demo: error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
