"""Taking messages without the executor.

For each message, rclpy's executor rebuilds a wait set of all the node's entities twice, in Python,
and a slow request would hold the images up. This waits on a few subscriptions alone, with the calls
that `rclpy.wait_for_message` makes in Humble and later.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.context import Context
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.subscription import Subscription


class HiddenFromExecutor(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class DirectReceiver:
    def __init__(self, context: Context, capacity: int) -> None:
        self._wait_set = rclpy_implementation.WaitSet(capacity, 0, 0, 0, 0, 0, context.handle)

    def spin_once(self, subscriptions: Sequence[Subscription], timeout: float) -> None:
        """Wait, then call back with one message of each subscription that has any."""
        self._wait_set.clear_entities()
        for subscription in subscriptions:
            self._wait_set.add_subscription(subscription.handle)
        self._wait_set.wait(int(timeout * 1e9))
        ready = self._wait_set.get_ready_entities("subscription")
        for subscription in subscriptions:
            if subscription.handle.pointer in ready:
                taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
                if taken is not None:
                    subscription.callback(taken[0])
