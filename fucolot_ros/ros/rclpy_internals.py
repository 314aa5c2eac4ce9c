"""Taking messages without the executor.

For each message, rclpy's executor rebuilds a wait set of all the node's entities twice, in Python,
and a slow request would hold the images up. This waits on one subscription alone, with the calls
that `rclpy.wait_for_message` makes in Humble and later.
"""

from __future__ import annotations

from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.context import Context
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.subscription import Subscription


class HiddenFromExecutor(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class Waiter:
    def __init__(self, context: Context) -> None:
        self._wait_set = rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, context.handle)

    def wait(self, subscription: Subscription, timeout: float) -> None:
        self._wait_set.clear_entities()
        self._wait_set.add_subscription(subscription.handle)
        self._wait_set.wait(int(timeout * 1e9))


def deliver(subscription: Subscription) -> bool:
    """Call back with the next message. Return False if there is none."""
    taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
    if taken is not None:
        subscription.callback(taken[0])
    return taken is not None
