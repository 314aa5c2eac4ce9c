"""The example follower steers the generated scene's camera through the real node."""

import math
import signal
import time

import pytest

pytest.importorskip("rclpy")
from geometry_msgs.msg import Twist, Vector3Stamped
from harness import camera_info, executable, to_time, wait_until
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Bool

FOCAL, PERIOD = 300.0, 1 / 30


def is_still(command):
    return command.angular.y == command.angular.z == 0


def test_the_loop_centres_holds_and_picks_up_again(rig, scene):
    commands = rig.listen(Twist, "gimbal/rate")
    infos = rig.node.create_publisher(CameraInfo, "camera_info", 1)
    rig.run(executable("gimbal_follower.py"))
    rig.start().open_camera()
    scene.target.place(60, -40)
    rig.lock_on(scene)

    def step(dx=2.0, dy=0.5):
        """Show a frame, and turn the camera for one period at the rate that the follower answers with."""
        scene.target.move(dx, dy)
        infos.publish(camera_info(320, 240, FOCAL))
        start = len(commands)
        lost = rig.show(scene.render()).target_lost
        answers = wait_until(
            lambda: commands[start:] if not lost else list(filter(is_still, commands[start:]))
        )
        command = next((each for each in answers if not is_still(each)), answers[-1])
        scene.camera.move(-command.angular.z * FOCAL * PERIOD, command.angular.y * FOCAL * PERIOD)
        return lost

    def off_centre():
        return math.dist((scene.target.x, scene.target.y), (scene.camera.x, scene.camera.y))

    wait_until(lambda: step(0, 0) or not is_still(commands[-1]), "the follower to connect")
    for _ in range(60):
        assert not step()
    assert off_centre() < 35

    scene.occluder.place(scene.target.x, scene.target.y)
    assert [step(1, 0) for _ in range(4)][-1]
    start = len(commands)
    for _ in range(20):
        assert step(1, 0)
    assert all(map(is_still, commands[start:]))

    scene.occluder.present = False
    scene.target.move(40, 30)
    assert any(not step(0, 0) for _ in range(120))
    for _ in range(50):
        step()
    assert off_centre() < 35

    rig.tracker.stop(signal.SIGKILL)  # The flag stays false, so only the silence can stop the gimbal.
    wait_until(lambda: all(map(is_still, commands[-3:])), "the gimbal to hold")


def start_alone(rig, **parameters):
    """Return the follower, its commands, and a function that sends it a bearing 0.2 rad to the right."""
    commands = rig.listen(Twist, "gimbal/rate")
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    rig.node.create_publisher(Bool, "fucolot/target_lost", latched).publish(Bool(data=False))
    bearings = rig.node.create_publisher(Vector3Stamped, "fucolot/bearing", 1)

    def send(stamp):
        bearing = Vector3Stamped()
        bearing.header.stamp, bearing.vector.x, bearing.vector.z = to_time(stamp), math.tan(0.2), 1.0
        bearings.publish(bearing)

    return rig.run(executable("gimbal_follower.py"), parameters=parameters), commands, send


def test_it_does_not_steer_on_an_old_picture_but_does_on_another_clocks(rig):
    follower, commands, send = start_alone(rig)
    wait_until(lambda: send(time.time_ns() - 2 * 10**9) or ("s old" in follower.log and commands))
    assert all(map(is_still, commands))
    wait_until(lambda: send(10**9) or not all(map(is_still, commands)), "the follower to steer")


def test_it_turns_more_gently_the_older_the_picture_is(rig):
    _, commands, send = start_alone(rig, max_age=50.0)
    wait_until(lambda: send(time.time_ns() - 2 * 10**9) or not all(map(is_still, commands)))
    assert all(-0.2 / 2 < command.angular.z <= 0 for command in commands)
