"""Camera, tracker and controller as three hosts, on a bridge that leads nowhere else."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("rclpy")
from harness import PATIENCE, Process, executable

PEER = str(Path(__file__).with_name("network_peer.py"))
HOSTS = ("tracker", "camera", "controller")
# A /dev/shm of its own makes each a separate machine to Fast DDS, and leaves no file behind.
ISOLATED = ["sh", "-c", 'mount -t tmpfs tmpfs /dev/shm && exec "$@"', "sh"]


def ip(words):
    subprocess.run(["ip", *words.split()], check=True, capture_output=True, text=True)


@pytest.fixture
def hosts():
    if not shutil.which("ip"):
        pytest.skip("needs iproute2")
    names = {host: f"fucolot-{os.getpid()}-{host}" for host in ("switch", *HOSTS)}
    switch = names["switch"]
    try:
        try:
            for name in names.values():
                ip(f"netns add {name}")
            subprocess.run(
                ["ip", "netns", "exec", switch, *ISOLATED, "true"], check=True, capture_output=True
            )
            ip(f"-n {switch} link add bridge0 up type bridge mcast_snooping 0")
        except subprocess.CalledProcessError as error:
            pytest.skip(f"network namespaces are not permitted here: {error.stderr}")
        for number, host in enumerate(HOSTS, start=1):
            ip(f"-n {switch} link add port{number} type veth peer name eth0 netns {names[host]}")
            ip(f"-n {switch} link set port{number} master bridge0 up")
            for words in (
                f"address add 192.0.2.{number}/24 dev eth0",
                "link set eth0 up",
                "link set lo up",
                "route add 224.0.0.0/4 dev eth0",
            ):
                ip(f"-n {names[host]} {words}")
        yield names
    finally:
        for name in names.values():
            subprocess.run(["ip", "netns", "delete", name], capture_output=True)


@pytest.mark.parametrize("profile", [None, "config/fastdds_large_images.xml"])
def test_three_hosts(hosts, repository, profile):
    env = os.environ | {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_LOCALHOST_ONLY": "0"}
    if profile:
        env["FASTRTPS_DEFAULT_PROFILES_FILE"] = str(repository / profile)
    arguments = "--ros-args -r __ns:=/drone -p roi:=134,106,52,28 -p image_timeout:=60".split()  # noqa: SIM905
    commands = {host: [sys.executable, PEER, host] for host in HOSTS}
    commands["tracker"] = [executable("tracker_node"), *arguments]
    processes = {
        host: Process(["ip", "netns", "exec", hosts[host], *ISOLATED, *command], env)
        for host, command in commands.items()
    }
    try:
        assert processes["controller"].popen.wait(3 * PATIENCE) == 0
        assert "XMLPARSER" not in processes["tracker"].log
    finally:
        for process in processes.values():
            process.stop()
            print(process.log)
