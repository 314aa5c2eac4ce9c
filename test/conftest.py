"""Makes the tests run alike on every ROS 2, on this machine alone, and offers the labelled sequences."""

import importlib.util
import logging
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

# `python -m pytest` searches the current folder first, where the sources hide the built package.
# An editable pip install is the exception: it builds the kernels in place.
if not any((ROOT / "fucolot_ros" / "tracking").glob("_native*.so")):
    sys.path[:] = [folder for folder in sys.path if Path(folder).resolve() != ROOT]

if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)
os.environ.pop("ROS_STATIC_PEERS", None)
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"  # As Humble always does.
os.environ.setdefault("OMP_NUM_THREADS", "1")

# A shell's background job ignores SIGINT, and nohup SIGHUP. A child inherits that, but not a handler.
for number in (signal.SIGINT, signal.SIGHUP):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)

# The first import of ROS 2's `launch` changes the class of every later logger to one that `caplog` cannot
# hear. So import it before any test does, and undo that.
with suppress(ImportError):
    import launch  # noqa: F401
logging.setLoggerClass(logging.Logger)

from fucolot_ros.extras import EXTRAS  # noqa: E402

ABSENT_MODULES = {extra.module for extra in EXTRAS if importlib.util.find_spec(extra.module) is None}


def skip_if_an_optional_package_is_absent(report, call):
    """Turn a failure into a skip if its cause is the import of an optional package that is not installed.

    This cannot hide that the plain node has come to need one: test/extras runs it without them.
    """
    error = call.excinfo.value if report.failed and call.excinfo else None
    while error is not None:
        package = str(error.name).partition(".")[0] if isinstance(error, ModuleNotFoundError) else None
        if package in ABSENT_MODULES:
            report.outcome = "skipped"
            report.longrepr = (report.fspath, 0, f"Skipped: {package} is not installed")
            return
        error = error.__cause__


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report():
    report = (yield).get_result()
    skip_if_an_optional_package_is_absent(report, report.call)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(call):
    skip_if_an_optional_package_is_absent((yield).get_result(), call)


@pytest.fixture(scope="session")
def repository():
    return ROOT


@pytest.fixture(scope="session")
def sequences():
    """The folder of labelled video. Its licences keep it out of the repository."""
    folder = ROOT.parent / "shared" / "sequences"
    if not folder.is_dir():
        pytest.skip(f"the labelled sequences are not in {folder}")
    return folder


@pytest.fixture
def network():
    """Skips unless the `assisted` preset can run."""
    from fucolot_ros.tracking.network import nanotrack

    try:
        nanotrack.load("")
    except ValueError as error:
        pytest.skip(str(error))


@pytest.fixture(scope="module")
def chromium():
    pytest.importorskip("playwright")
    from operator_page import CHROMIUM, launched_chromium

    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    with launched_chromium() as browser:
        yield browser


@pytest.fixture(params=["phone", "laptop"])
def operator(chromium, request):
    """Someone with a browser: by touch on a small phone, and by mouse."""
    from operator_page import Operator

    with Operator(chromium, request.param) as operator:
        yield operator


@pytest.fixture(autouse=True)
def _nothing_warned_of_yet():
    """Some warnings are given only once in a process."""
    if errors := sys.modules.get("fucolot_ros.pipeline.pixels.errors"):
        errors._warned_of.clear()
