"""The names of a camera's topics, by image_transport's conventions."""

from __future__ import annotations

import difflib

from rclpy.node import Node, NodeNameNonExistentError

from ..interface.transports import TRANSPORTS, sibling_camera_info, transport_topic


def image_topic(node: Node, transport: str) -> str:
    """Return the full name of the topic to take images from.

    Remapping `image` also moves `image/compressed` and its like, unless they are remapped themselves.
    """
    image = node.resolve_topic_name("image")
    if transport == "raw":
        return image
    return _remapped(node, f"image/{transport}") or transport_topic(image, transport)


def camera_info_topic(node: Node, image: str) -> str:
    """Return the sibling of the image topic, unless `camera_info` is remapped."""
    return _remapped(node, "camera_info") or sibling_camera_info(image)


def published_image_topics(node: Node) -> dict[str, str]:
    """Return the transport of each image topic that someone publishes, but for a tracker's debug image."""
    transports = {}
    for name, _ in node.get_topic_names_and_types():
        for publisher in node.get_publishers_info_by_topic(name):
            if publisher.topic_type in TRANSPORTS and "/debug_image" not in name:
                transports[name] = TRANSPORTS[publisher.topic_type]
    return transports


def similar_image_topics(node: Node, topic: str, limit: int = 5) -> list[str]:
    """Describe the image topics that someone publishes, those named most like `topic` first."""
    transports = published_image_topics(node)
    names = difflib.get_close_matches(topic, transports, limit, cutoff=0.0)
    return [f"{name} ({transports[name]})" for name in names]


def topics_taken_by(node: Node, other: str) -> list[tuple[str, list[str]]]:
    """Return the names and types that the node with this full name subscribes to, if it runs."""
    namespace, _, name = other.rpartition("/")
    try:
        return node.get_subscriber_names_and_types_by_node(name, namespace or "/")
    except NodeNameNonExistentError:
        return []


def _remapped(node: Node, name: str) -> str | None:
    resolved = node.resolve_topic_name(name)
    return None if resolved == node.resolve_topic_name(name, only_expand=True) else resolved
