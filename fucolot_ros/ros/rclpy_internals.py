"""Every use that the package makes of rclpy's private parts: taking messages without the executor.

For each message, rclpy's executor rebuilds a wait set of all the node's entities twice, in Python, and a
slow request would hold the images up. So the camera's thread waits on its one subscription by itself.
The public `rclpy.wait_for_message` cannot serve, as it subscribes anew for each message and misses those
in between. These are the calls that it makes, which are the same in rclpy 3.3 (Humble) and 7.1 (Jazzy):

| Private name                                   | Why                                              |
|------------------------------------------------|--------------------------------------------------|
| `rclpy_implementation.WaitSet` and its methods | Only an executor offers a public way to wait.    |
| `Context.handle`, `Subscription.handle`        | The wait set takes the C++ objects behind these. |
| `Subscription.handle.take_message`             | A subscription has no public way to take one.    |
"""

from __future__ import annotations

from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.context import Context
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.subscription import Subscription


class HiddenFromExecutor(ReentrantCallbackGroup):
    """The callback group for a subscription whose messages are taken with `deliver`."""

    def can_execute(self, entity: Any) -> bool:
        """Always say no, so that the executor leaves the subscription out of its wait set."""
        return False


class Waiter:
    """Lets a thread sleep until one subscription has a message."""

    def __init__(self, context: Context) -> None:
        # Room for one subscription, and for no guard condition, timer, client, service or event.
        self._wait_set = rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, context.handle)

    def wait(self, subscription: Subscription, timeout: float) -> None:
        """Return once a message is waiting, or after `timeout` seconds."""
        self._wait_set.clear_entities()
        self._wait_set.add_subscription(subscription.handle)
        self._wait_set.wait(int(timeout * 1e9))


def deliver(subscription: Subscription) -> bool:
    """Call the subscription's callback with its next message. Return False if none is waiting."""
    taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
    if taken is None:
        return False
    message, _info = taken
    subscription.callback(message)
    return True
