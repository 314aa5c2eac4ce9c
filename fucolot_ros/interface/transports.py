"""The kinds of topic that carry a camera's images, by image_transport's conventions."""

from __future__ import annotations

MESSAGE_TYPES = {
    "raw": "sensor_msgs/msg/Image",
    "compressed": "sensor_msgs/msg/CompressedImage",
    "ffmpeg": "ffmpeg_image_transport_msgs/msg/FFMPEGPacket",
    "foxglove": "foxglove_msgs/msg/CompressedVideo",
}
"""The message type of each transport."""
TRANSPORTS = {kind: transport for transport, kind in MESSAGE_TYPES.items()}
"""The transport of each message type."""
VIDEO_ONLY = ("ffmpeg", "foxglove")
"""The transports that carry only video packets, never a still image."""


def base_topic(topic: str) -> str:
    """Return the raw image's topic, given that of any transport."""
    base, _, last = topic.rpartition("/")
    return base if last in MESSAGE_TYPES and last != "raw" else topic


def transport_topic(topic: str, transport: str) -> str:
    """Return the topic on which the same camera's images go by another transport."""
    return base_topic(topic) if transport == "raw" else f"{base_topic(topic)}/{transport}"


def sibling_camera_info(topic: str) -> str:
    """Return the camera_info topic that belongs to an image topic."""
    return base_topic(topic).rpartition("/")[0] + "/camera_info"
