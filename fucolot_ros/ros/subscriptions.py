"""Subscriptions whose QoS or type follows the publisher's.

A reliable subscriber hears nothing from a best-effort publisher, and a best-effort one loses most
large images that a reliable publisher could have resent. No fixed choice works. One of another type hears
nothing either, and ROS does not say so.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable, Collection, Iterable
from functools import partial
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


class AnyTypeSubscription:
    """Takes a topic in whichever of several types it is published. Until then, it takes the first.

    `types` are names such as nav_msgs/msg/Odometry, and `callback` gets that name and the message. Call
    `match_publishers` now and then, from the executor.
    """

    def __init__(
        self,
        node: Node,
        types: Collection[str],
        topic: str,
        callback: Callable[[str, Any], None],
        qos: QoSProfile,
    ) -> None:
        self._node, self._types, self._topic, self._callback, self._qos = node, types, topic, callback, qos
        self._type = next(iter(types))
        self.subscription: Any = None
        self.fault = ""
        """Why some publisher is not heard, if one is not."""
        self.match_publishers()

    def match_publishers(self) -> None:
        """Look at the topic's present publishers, and change to their type if it is one of ours."""
        offered = _published_types(self._node, self._topic)
        known = [name for name in self._types if name in offered]
        usable = [name for name in known if installed_class(name)]
        if usable and self._type not in usable:
            self._type = usable[0]
            if self.subscription:
                # A process can have one type for a topic, and the executor holds the old until we return.
                self._node.destroy_subscription(self.subscription)
                self.subscription, self.fault = None, ""
                return
        topic = self._node.resolve_topic_name(self._topic)
        if not self.subscription:
            kind, hear = installed_class(self._type), partial(self._callback, self._type)
            try:
                self.subscription = self._node.create_subscription(kind, self._topic, hear, self._qos)
            except Exception as error:  # Such as a package that was built for another ROS.
                self.fault = f"{topic} cannot be read as {self._type}: {error}"
                return
        if known and not usable:
            package = known[0].partition("/")[0]
            self.fault = f"{topic} is published as {known[0]}: install {package}, and source its workspace"
        else:
            self.fault = _mismatch(topic, offered - {self._type}, [self._type] if usable else self._types)


def type_mismatches(node: Node, but: Collection[Any] = ()) -> list[str]:
    """Describe each of a node's subscriptions, `but` for some, whose topic is published in another type."""
    faults = []
    for subscription in [each for each in node.subscriptions if each not in but]:
        kind, topic = subscription.msg_type, subscription.topic
        taken = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
        if others := _published_types(node, topic) - {taken}:
            faults.append(_mismatch(node.resolve_topic_name(topic), others, [taken]))
    return faults


def _published_types(node: Node, topic: str) -> set[str]:
    return {publisher.topic_type for publisher in node.get_publishers_info_by_topic(topic)}


def _mismatch(topic: str, others: Collection[str], taken: Iterable[str]) -> str:
    if not others:
        return ""
    return f"{topic} is published as {' and '.join(sorted(others))}, but is read as {' or '.join(taken)}"


def installed_class(name: str) -> Any:
    """Return the class of that name, or None if its package is not installed."""
    package, _, kind = name.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), kind, None)
    except ImportError:
        return None
