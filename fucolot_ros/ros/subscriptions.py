"""Subscriptions whose QoS follows the publisher's.

A reliable subscriber hears nothing from a best-effort publisher, and a best-effort one loses most
large images that a reliable publisher could have resent. No fixed choice works.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy


def matching_qos(
    node: Node, topic: str, depth: int = 1, reliability: str = "auto", latched: bool = False
) -> QoSProfile:
    """Return the strongest QoS that all present publishers offer; transient local only if `latched`."""
    offers = [publisher.qos_profile for publisher in node.get_publishers_info_by_topic(topic)]
    if reliability == "auto":
        reliable = all(offer.reliability != ReliabilityPolicy.BEST_EFFORT for offer in offers)
    else:
        reliable = reliability == "reliable"
    all_latch = {offer.durability for offer in offers} == {DurabilityPolicy.TRANSIENT_LOCAL}
    return QoSProfile(
        depth=depth,
        reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if latched and all_latch else DurabilityPolicy.VOLATILE,
    )


class MatchingSubscription:
    """A subscription that is made again whenever its publishers come to need another QoS.

    Call `match_publishers` now and then, from the thread that takes its messages.
    """

    def __init__(
        self,
        node: Node,
        message_type: Any,
        topic: str,
        callback: Callable[[Any], None],
        depth: int,
        *,
        reliability: str = "auto",
        latched: bool = False,
        **options: Any,
    ) -> None:
        self._node, self._latched = node, latched
        self.depth = depth
        """The length of its queue. A new value applies from the next `match_publishers`."""
        self._subscribe = lambda qos: node.create_subscription(message_type, topic, callback, qos, **options)
        self.topic = topic
        self.subscription = self._subscribe(matching_qos(node, topic, depth, reliability, latched))

    def match_publishers(self, reliability: str = "auto") -> None:
        """Look at the topic's present publishers, and subscribe anew if they need another QoS."""
        wanted = matching_qos(self._node, self.topic, self.depth, reliability, self._latched)
        current = self.subscription.qos_profile
        if any(
            getattr(wanted, name) != getattr(current, name) for name in ("reliability", "durability", "depth")
        ):
            self._node.destroy_subscription(self.subscription)
            self.subscription = self._subscribe(wanted)
