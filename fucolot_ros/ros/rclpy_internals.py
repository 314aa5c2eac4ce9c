"""Every use that the package makes of rclpy's private parts: taking messages without the executor.

For each message, rclpy's executor rebuilds a wait set of all the node's entities in Python, which costs more
than most callbacks, and a slow request would hold the images up. The public `rclpy.wait_for_message` cannot
serve, as it subscribes anew for each message and misses those in between. These calls are the same in
rclpy 3.3 (Humble) and 7.1 (Jazzy):

| Private name                                   | Why                                              |
|------------------------------------------------|--------------------------------------------------|
| `rclpy_implementation.WaitSet` and its methods | Only an executor offers a public way to wait.    |
| The `handle` of a context and of each entity   | The wait set takes the C++ objects behind these. |
| `Subscription.handle.take_message`             | A subscription has no public way to take one.    |
| `Timer.handle.call_timer`                      | Nor has a timer one to begin its next period.    |
"""

from __future__ import annotations

import time
from contextlib import suppress
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.subscription import Subscription

_EVENTS_PERIOD = 1.0
"""Seconds between looks at what `LightExecutor` does not wait for, such as news of an incompatible QoS."""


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


class LightExecutor:
    """Runs a node of one thread. It calls timers and subscriptions itself, and leaves the rest to rclpy."""

    def __init__(self, node: Node) -> None:
        self._node, self._executor = node, SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._wait_set: Any = None
        self._sizes: tuple[int, ...] = ()
        self._handed_over_at = time.monotonic()

    def spin_once(self) -> None:
        """Wait until there is work, and do it all. The node needs a timer, or that may be never."""
        node = self._node
        subscriptions = [each for each in node.subscriptions if each.callback_group.can_execute(each)]
        timers, clients, services = list(node.timers), list(node.clients), list(node.services)
        sizes = len(subscriptions), 0, len(timers), len(clients), len(services), 0
        if sizes != self._sizes:
            self._wait_set, self._sizes = rclpy_implementation.WaitSet(*sizes, node.context.handle), sizes
        wait_set = self._wait_set
        wait_set.clear_entities()
        for add, entities in (
            (wait_set.add_subscription, subscriptions),
            (wait_set.add_timer, timers),
            (wait_set.add_client, clients),
            (wait_set.add_service, services),
        ):
            for entity in entities:
                add(entity.handle)
        wait_set.wait(-1)

        ready = [each for index, each in enumerate(subscriptions) if wait_set.is_ready("subscription", index)]
        has_calls = wait_set.get_ready_entities("client") or wait_set.get_ready_entities("service")
        for timer in [each for index, each in enumerate(timers) if wait_set.is_ready("timer", index)]:
            if timer in node.timers:
                timer.handle.call_timer()
                timer.callback()
        for subscription in ready:
            if subscription in node.subscriptions:  # An earlier callback may have destroyed it.
                deliver(subscription)
        if has_calls or time.monotonic() - self._handed_over_at > _EVENTS_PERIOD:
            self._hand_over()
        if has_calls:
            self._hand_over()  # A reply's callback is only scheduled in the first round.

    def shutdown(self) -> None:
        """Let go of the node."""
        self._wait_set = None
        self._executor.shutdown()

    def _hand_over(self) -> None:
        self._handed_over_at = time.monotonic()
        with suppress(TimeoutException):  # It says that nothing more is ready.
            while True:
                task, _, _ = self._executor.wait_for_ready_callbacks(timeout_sec=0)
                task()
                task.result()  # Raises what the callback raised.


def deliver(subscription: Subscription) -> bool:
    """Call the subscription's callback with its next message. Return False if none is waiting."""
    taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
    if taken is None:
        return False
    message, _info = taken
    subscription.callback(message)
    return True
