"""Starts the installed node as a process and talks to it over DDS, as a camera and as a controller."""

import array
import itertools
import os
import re
import signal
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import rclpy
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Vector3Stamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.exceptions import InvalidHandle
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import CameraInfo, CompressedImage, Image, RegionOfInterest
from std_msgs.msg import Bool
from std_srvs.srv import Trigger
from vision_msgs.msg import Detection2D, Detection2DArray

import fucolot_ros.srv
from fucolot_ros.msg import TrackerStatus
from fucolot_ros.pipeline.frame import NANOSECONDS, to_nanoseconds
from fucolot_ros.srv import SetTarget, TargetId

PATIENCE = 60.0
"""Seconds to wait for anything: only a failing test waits that long."""
PATIENT = {"image_timeout": 60.0, "history.seconds": 60.0}
"""Parameters under which a busy machine is no stalled camera."""
LATCHED = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_names = (f"rig_{os.getpid()}_{number}" for number in itertools.count())


def wait_until(condition, what="the condition", timeout=PATIENCE):
    """Return the condition's first true value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout:g} s for {what}")
        time.sleep(0.001)
    return value


def executable(name):
    """Find what `ros2 run fucolot_ros NAME` would."""
    prefixes = [*Path(fucolot_ros.srv.__file__).parents, *os.environ["AMENT_PREFIX_PATH"].split(os.pathsep)]
    paths = (Path(prefix, "lib", "fucolot_ros", name) for prefix in prefixes)
    return str(next(path for path in paths if path.is_file()))


def to_time(stamp):
    return Time(sec=stamp // NANOSECONDS, nanosec=stamp % NANOSECONDS)


def stamp_of(message):
    return to_nanoseconds(message.header.stamp)


def box_of(message):
    """Of a Detection2D or a TrackerStatus."""
    box = message.bbox
    return (
        box.center.position.x - box.size_x / 2,
        box.center.position.y - box.size_y / 2,
        box.size_x,
        box.size_y,
    )


def image_message(pixels, encoding=None, **fields):
    height, width = pixels.shape[:2]
    layout = {"width": width, "height": height, "step": pixels.nbytes // height}
    encoding = encoding or ("bgr8" if pixels.ndim == 3 else "mono8")
    return Image(encoding=encoding, data=array.array("B", pixels.tobytes()), **layout | fields)


def compressed_message(payload, format=""):
    return CompressedImage(format=format, data=array.array("B", bytes(payload)))


def camera_info(width, height, focal=500.0):
    k = [focal, 0.0, width / 2, 0.0, focal, height / 2, 0.0, 0.0, 1.0]
    return CameraInfo(width=width, height=height, k=k, distortion_model="plumb_bob", d=[0.0] * 5)


class Process:
    """A child in its own process group, with its output in a file."""

    def __init__(self, command, env=None):
        self._log = tempfile.NamedTemporaryFile()  # noqa: SIM115
        # A shell's background job ignores SIGINT, and nohup SIGHUP. A child would inherit that.
        command = ["env", "--default-signal=INT,HUP", *command]
        self.popen = subprocess.Popen(
            command, stdout=self._log, stderr=subprocess.STDOUT, env=env, start_new_session=True
        )

    @property
    def log(self):
        return Path(self._log.name).read_text(errors="replace")

    def stop(self, number=signal.SIGINT):
        """Return the exit status."""
        self.popen.send_signal(number)
        try:
            return self.popen.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            os.killpg(self.popen.pid, signal.SIGKILL)
            return self.popen.wait()


class Rig:
    """A node in a fresh namespace that keeps all it hears from `fucolot` there. Use it in a `with`."""

    def __init__(self, namespace=None):
        self.namespace = "/" + (namespace or next(_names))
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context)
        self.node = rclpy.create_node(
            "rig", namespace=self.namespace, context=self._context, start_parameter_services=False
        )
        self.processes, self._clients, self._heard = [], {}, []
        self.tracker = self.camera = None
        self.stamp = 1000 * NANOSECONDS
        self.detections = self.listen(Detection2D, "fucolot/detection")
        self.arrays = self.listen(Detection2DArray, "fucolot/detections")
        self.bearings = self.listen(Vector3Stamped, "fucolot/bearing")
        self.flags = self.listen(Bool, "fucolot/target_lost", LATCHED)
        self._diagnostics = self.listen(DiagnosticArray, "/diagnostics")
        # Discovery keeps this order, so once a status is heard, the topics above are connected too.
        self.statuses = self.listen(TrackerStatus, "fucolot/status")
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._spinning = True
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        for process in self.processes:
            process.stop()
            if kind is not None:
                print(process.log)
        self._spinning = False
        self._executor.create_task(lambda: None)  # `wake` alone does not end a spin_once.
        self._thread.join()
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)

    def _spin(self):
        while self._spinning:
            with suppress(InvalidHandle):  # A test has just destroyed one of the node's entities.
                self._executor.spin_once()

    def listen(self, message_type, topic, qos=1000, **options):
        """Return the list that the topic's messages are added to."""
        heard = []
        self.node.create_subscription(
            message_type, topic, lambda message: heard.append(message), qos, **options
        )
        self._heard.append(heard)
        return heard

    def forget(self):
        for heard in self._heard:
            heard.clear()

    def run(self, *command, parameters=None, remappings=None, env=None):
        """Start a ROS program in the rig's namespace."""
        arguments = ["--ros-args", "-r", f"__ns:={self.namespace}"]
        for flag, values in (("-p", parameters), ("-r", remappings)):
            for name, value in (values or {}).items():
                arguments += [flag, f"{name}:={value}"]
        self.processes.append(Process([*command, *arguments], env))
        return self.processes[-1]

    def start(self, parameters=PATIENT, command=None, **options):
        """Start the tracker, and wait for its heartbeat."""
        self.statuses.clear()
        self.tracker = self.run(*command or [executable("tracker_node")], parameters=parameters, **options)
        wait_until(lambda: self.statuses or self.tracker.popen.poll() is not None, "the tracker to start")
        if not self.statuses:
            raise RuntimeError(f"the tracker ended at once:\n{self.tracker.log}")
        return self

    def open_camera(self, topic="image", message_type=Image, qos=10, wait=True):
        """Replace the rig's camera."""
        if self.camera is not None:
            self.node.destroy_publisher(self.camera)
        self.camera = self.node.create_publisher(message_type, topic, qos)
        if wait:
            wait_until(self.camera.get_subscription_count, f"a subscriber on {topic}")
        return self

    def publish(self, image, stamp=None):
        """Publish an array or a message, by default 1/30 s after the last. Return the stamp."""
        message = image if hasattr(image, "header") else image_message(image)
        self.stamp += NANOSECONDS // 30
        stamp = self.stamp if stamp is None else stamp
        message.header.stamp, message.header.frame_id = to_time(stamp), "camera_optical"
        self.camera.publish(message)
        return stamp

    def show(self, image):
        """Publish an image and return its status."""
        start = len(self.statuses)
        return self.status_of(self.publish(image), start)

    def status_of(self, stamp, start=0):
        return self.wait_for_status(lambda status: stamp_of(status) == stamp, start)

    def wait_for_status(self, condition, start=None):
        """Return the first fitting status from index `start` on, by default from now on."""
        start = len(self.statuses) if start is None else start
        return wait_until(lambda: next(filter(condition, self.statuses[start:]), None), "a status")

    def show_until(self, render, condition, period=0.03):
        """Publish without lock-step, for a camera that may lose images. Return the first fitting status."""
        start = len(self.statuses)

        def attempt():
            self.publish(render())
            time.sleep(period)
            return next(filter(condition, self.statuses[start:]), None)

        return wait_until(attempt, "a status")

    def call(self, service_type, name, request):
        if name not in self._clients:
            self._clients[name] = self.node.create_client(service_type, name)
        return call(self._clients[name], request)

    def set_target(self, box, stamp=0, label=""):
        return self.call(SetTarget, "fucolot/set_target", target_request(box, stamp, label))

    def add_target(self, box, **options):
        return self.call(SetTarget, "fucolot/add_target", target_request(box, **options))

    def by_id(self, verb, target_id):
        return self.call(TargetId, f"fucolot/{verb}_target", TargetId.Request(target_id=target_id))

    def change(self, name):
        """Ask for a transition of the life cycle, and return whether it was made."""
        transition = Transition(id=getattr(Transition, f"TRANSITION_{name.upper()}"))
        return self.call(
            ChangeState, "fucolot/change_state", ChangeState.Request(transition=transition)
        ).success

    def life(self):
        return self.call(GetState, "fucolot/get_state", GetState.Request()).current_state.label

    def clear_target(self):
        return self.call(Trigger, "fucolot/clear_target", Trigger.Request())

    def lock_on(self, scene, label=""):
        """Set the scene's target, and return the status of the next image."""
        self.show(scene.render())
        reply = self.set_target(scene.box(), label=label)
        if not reply.success:
            raise RuntimeError(reply.message)
        return self.show(scene.render())

    def set_parameter(self, name, value):
        request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
        return self.call(SetParameters, "fucolot/set_parameters", request).results[0]

    def get_parameter(self, name):
        reply = self.call(GetParameters, "fucolot/get_parameters", GetParameters.Request(names=[name]))
        return reply.values[0]

    def diagnostics(self):
        """Return the next diagnostic status and its values."""
        start, name = len(self._diagnostics), f"{self.namespace[1:]}/fucolot: tracker"

        def ours():
            return [
                each for message in self._diagnostics[start:] for each in message.status if each.name == name
            ]

        status = wait_until(ours, "diagnostics")[0]
        return status, {pair.key: pair.value for pair in status.values}


def target_request(box, stamp=0, label=""):
    x, y, width, height = (round(value) for value in box)
    roi = RegionOfInterest(x_offset=x, y_offset=y, width=width, height=height)
    return SetTarget.Request(roi=roi, stamp=to_time(stamp), label=label)


def upstream_detection(box, stamp=0):
    detection = Detection2D()
    detection.header.stamp = to_time(stamp)
    x, y, detection.bbox.size_x, detection.bbox.size_y = map(float, box)
    detection.bbox.center.position.x, detection.bbox.center.position.y = x + box[2] / 2, y + box[3] / 2
    return detection


def port_of(web_node):
    return int(wait_until(lambda: re.search(r"Open \S+:(\d+)/", web_node.log), "the link")[1])


def call(client, request):
    wait_until(client.service_is_ready, client.srv_name)
    future = client.call_async(request)
    wait_until(future.done, f"a reply from {client.srv_name}")
    return future.result()
