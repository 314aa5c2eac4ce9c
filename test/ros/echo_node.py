"""The least that a Python node can do with a camera, which scripts/bench_node measures ours against."""

import contextlib

import rclpy
from rclpy.executors import ExternalShutdownException
from sensor_msgs.msg import Image
from std_msgs.msg import Header

if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("echo")
    headers = node.create_publisher(Header, "header", 10)
    node.create_subscription(Image, "image", lambda image: headers.publish(image.header), 5)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)
