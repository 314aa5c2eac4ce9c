"""The kinds of topic that carry a camera's images, by image_transport's conventions."""

from __future__ import annotations

MESSAGE_TYPES = {
    "raw": "sensor_msgs/msg/Image",
    "compressed": "sensor_msgs/msg/CompressedImage",
    "ffmpeg": "ffmpeg_image_transport_msgs/msg/FFMPEGPacket",
    "foxglove": "foxglove_msgs/msg/CompressedVideo",
}
TRANSPORTS = {kind: transport for transport, kind in MESSAGE_TYPES.items()}
"""By message type."""
VIDEO_ONLY = ("ffmpeg", "foxglove")


def base_topic(topic: str) -> str:
    """Return the raw image's topic."""
    base, _, last = topic.rpartition("/")
    return base if last in MESSAGE_TYPES and last != "raw" else topic


def transport_topic(topic: str, transport: str) -> str:
    return base_topic(topic) if transport == "raw" else f"{base_topic(topic)}/{transport}"


def sibling_camera_info(topic: str) -> str:
    return base_topic(topic).rpartition("/")[0] + "/camera_info"
