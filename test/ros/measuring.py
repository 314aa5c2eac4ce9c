"""What the soak and benchmark scripts share."""

import os
import time
from pathlib import Path


def keep_dds_on_this_machine():
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_DOMAIN_ID=str(1 + os.getpid() % 100))
    os.environ.pop("ROS_STATIC_PEERS", None)


def cpu_seconds(pid):
    """Of all its threads. This is clock_getcpuclockid(3), which Python lacks; /proc counts in 10 ms."""
    return time.clock_gettime(~pid << 3 | 2)


def resident_megabytes(process, kinds=("RssAnon", "RssFile")):
    """Without DDS's shared memory."""
    lines = Path(f"/proc/{process.popen.pid}/status").read_text().splitlines()
    return sum(int(line.split()[1]) for line in lines if line.startswith(kinds)) * 1024 / 1e6
