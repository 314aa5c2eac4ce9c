"""The executor of the bridge and the locator, on a real node."""

import pytest

pytest.importorskip("rclpy")
import rclpy
from harness import wait_until
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from fucolot_ros.ros.rclpy_internals import LightExecutor


@pytest.fixture
def node(rig):
    node = rclpy.create_node("light", namespace=rig.namespace, context=rig.node.context)
    node.create_timer(0.01, lambda: None)
    yield node
    node.destroy_node()


@pytest.fixture
def spin_until(node):
    executor = LightExecutor(node)
    yield lambda condition: wait_until(lambda: executor.spin_once() or condition())
    executor.shutdown()


def test_a_timer_may_replace_a_subscription_that_has_a_message_waiting(rig, node, spin_until):
    old, new, publisher = [], [], rig.node.create_publisher(Bool, "flag", 10)
    subscription = node.create_subscription(Bool, "flag", old.append, 10)
    spin_until(lambda: publisher.publish(Bool()) or publisher.publish(Bool()) or len(old) > 3)

    def replace():
        node.destroy_timer(timer)
        node.destroy_subscription(subscription)
        node.create_subscription(Bool, "flag", new.append, 10)
        old.clear()

    timer = node.create_timer(1e-6, replace)
    spin_until(lambda: publisher.publish(Bool()) or new)
    assert not old


def test_it_answers_requests_and_hears_replies(node, spin_until):
    node.create_service(Trigger, "ask", lambda *_: Trigger.Response(message="answered"))
    client, replies = node.create_client(Trigger, "ask"), []
    spin_until(client.service_is_ready)
    client.call_async(Trigger.Request()).add_done_callback(lambda reply: replies.append(reply.result()))
    spin_until(lambda: replies)
    assert [reply.message for reply in replies] == ["answered"]


def test_what_a_service_raises_is_not_swallowed(node, spin_until):
    node.create_service(Trigger, "ask", lambda *_: 1 / 0)
    client = node.create_client(Trigger, "ask")
    spin_until(client.service_is_ready)
    client.call_async(Trigger.Request())
    with pytest.raises(ZeroDivisionError):
        spin_until(lambda: False)
