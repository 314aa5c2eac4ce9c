"""Who may do what, and the limits, on the real server."""

import asyncio
import http.client
import json
import os
import shutil
import subprocess
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import urlsplit

import cv2
import numpy as np
import pytest
from operator_page import PATIENCE, viewing
from tornado.httpclient import HTTPClientError, HTTPRequest
from tornado.websocket import WebSocketClosedError, websocket_connect

from fucolot_ros.web.access import Access, Role, WebConfig
from fucolot_ros.web.server import MAX_MESSAGE_BYTES, MAX_UPLOAD_BYTES
from fucolot_ros.web.viewers import MAX_VIEWERS

RELEASE = Path(__file__).parents[1] / "released" / "d120cc8"
OPERATOR, VIEWER = "the-operators-token", "a-token-to-watch"
TOKENS = {Role.OPERATOR.value: OPERATOR, Role.VIEWER.value: VIEWER}
MARK = {"do": "set", "id": 0, "edges": [0.2, 0.25, 0.5, 0.5], "seen": [0, "0"]}
COMMANDS = [
    MARK,
    {"do": "stop"},
    {"do": "name", "id": 1, "label": "taken"},
    {"do": "remove", "id": 1},
    {"do": "play", "playing": False, "frame": 3},
]
FOREIGN = [
    {"Host": "elsewhere.test"},
    {"Host": "elsewhere.test", "Origin": "http://elsewhere.test"},
    {"Host": "192.0.2.1"},
    {"Origin": "http://elsewhere.test"},
    {"Origin": "http://127.0.0.1:1"},
    {"Origin": "null"},
]


class Client:
    def __init__(self, link):
        self.port = urlsplit(link).port

    def http(self, path, token=OPERATOR, body=None, **headers):
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)) as connection:
            headers |= {"Authorization": f"Bearer {token}"} if token else {}
            connection.request("GET" if body is None else "POST", path, body, headers)
            reply = connection.getresponse()
            return reply.status, reply.read()

    def connect(self, token=OPERATOR, **headers):
        request = HTTPRequest(f"ws://127.0.0.1:{self.port}/live", headers=headers)
        return websocket_connect(request, subprotocols=["fucolot", f"token.{token}"])

    def say(self, message=None, until=lambda heard: "request" in heard, token=OPERATOR, **headers):
        """Return the first fitting text that comes back, or None if the server hangs up."""

        async def converse():
            with closing(await self.connect(token, **headers)) as socket, suppress(WebSocketClosedError):
                if message is not None:
                    socket.write_message(
                        message if isinstance(message, str) else json.dumps(message | {"request": 1})
                    )
                while (heard := await socket.read_message()) is not None:
                    if isinstance(heard, str) and until(heard := json.loads(heard)):
                        return heard
                    if isinstance(heard, dict) and "number" in heard:
                        socket.write_message(json.dumps({"got": heard["number"], "at": 0}))
            return None

        return asyncio.run(asyncio.wait_for(converse(), PATIENCE))

    def state(self):
        at_rest = self.say(
            until=lambda heard: not (heard["playback"]["playing"] or heard["playback"]["left"])
        )
        return at_rest["targets"], at_rest["playback"], self.http("/result")


@pytest.fixture(scope="module")
def _client():
    with viewing(RELEASE / "clip.mp4", env=TOKENS) as view:
        client = Client(view.link)
        assert client.say(MARK)["refusal"] == ""
        client.before, client.target_file = client.state(), client.http("/target/1")[1]
        yield client


@pytest.fixture
def client(_client):
    """A server with a tracked target, which no test may change."""
    yield _client
    assert _client.state() == _client.before


def test_the_result_is_that_of_fucolot_track(client):
    capture = cv2.VideoCapture(str(RELEASE / "clip.mp4"))
    width, height = capture.get(cv2.CAP_PROP_FRAME_WIDTH), capture.get(cv2.CAP_PROP_FRAME_HEIGHT)
    roi = f"--roi={0.2 * width!r},{0.25 * height!r},{0.3 * width!r},{0.25 * height!r}"
    tracked = subprocess.run(["fucolot", "track", RELEASE / "clip.mp4", roi], capture_output=True, check=True)
    assert client.http("/result") == (200, tracked.stdout)


@pytest.mark.parametrize("token", ["", "wrong", OPERATOR[:-1], OPERATOR + "s", "töken"])
def test_without_the_token_nothing_is_shown_or_changed(client, token):
    assert client.http("/", token)[0] == 200
    for path, body in (
        ("/role", None),
        ("/result", None),
        ("/target/1", None),
        ("/target", client.target_file),
    ):
        assert client.http(path, token, body)[0] == 401
    with pytest.raises(HTTPClientError, match="401"):
        client.say({"do": "stop"}, token=token)


def test_the_viewers_token_changes_nothing(client):
    assert client.say(until=lambda heard: "targets" in heard, token=VIEWER)["operator"] is False
    assert all("only shows" in client.say(command, token=VIEWER)["refusal"] for command in COMMANDS)
    for path, body in (("/result", None), ("/target/1", None), ("/target", client.target_file)):
        assert client.http(path, VIEWER, body)[0] == 403


@pytest.mark.parametrize("headers", FOREIGN, ids=str)
def test_another_site_or_name_changes_nothing_even_with_the_token(client, headers):
    assert (
        client.http("/", **headers)[0] == client.http("/target", body=client.target_file, **headers)[0] == 403
    )
    with pytest.raises(HTTPClientError, match="403"):
        client.say({"do": "stop"}, **headers)


def test_on_loopback_no_token_is_needed_and_other_sites_are_refused_all_the_same():
    with viewing(RELEASE / "clip.mp4") as view:
        client = Client(view.link)
        assert client.http("/role", "") == (200, b"operator") and "#" not in view.link
        for headers in FOREIGN:
            with pytest.raises(HTTPClientError, match="403"):
                client.say(MARK, token="", **headers)
        assert client.state()[0] == []


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        ({"do": "fly"}, "not understood"),
        (MARK | {"edges": [0, 0, 2, 1]}, "from 0 to 1"),
        (MARK | {"edges": [0, 0, float("nan"), 1]}, "from 0 to 1"),
        (MARK | {"edges": ["0", 0, 1, 1]}, "not understood"),
        (MARK | {"do": "correct", "id": 9}, "no target 9"),
        ({"do": "name", "id": 1, "label": 257 * "x"}, "limit is 256"),
        ({"do": "name", "id": 1, "label": "\ud800"}, "cannot be stored"),
        ({"do": "remove", "id": -1}, "not an id"),
    ],
)
def test_a_bad_command_is_refused_with_its_cause(client, message, cause):
    assert cause in client.say(message)["refusal"]


@pytest.mark.parametrize(
    "message", ["{", 2000 * "[", json.dumps({"request": 1, "x": MAX_MESSAGE_BYTES * "x"})], ids=len
)
def test_nonsense_or_too_long_a_message_ends_that_connection_alone(client, message):
    assert client.say(message) is None


def test_bad_uploads_are_refused_with_their_cause_and_large_ones_unread(client):
    status, text = client.http("/target", body=b"", **{"Content-Length": str(MAX_UPLOAD_BYTES + 1)})
    assert status == 413 and b"limit" in text
    assert b"damaged" in client.http("/target", body=client.target_file[:-40])[1]
    assert b"four numbers" in client.http("/target?box=1,2", body=client.target_file)[1]
    assert client.http("/../server.py")[0] == client.http("/messages.d.ts")[0] == 404


def test_those_who_watch_are_limited_and_cannot_keep_the_operator_out(client):
    async def crowd():
        sockets = [await client.connect(VIEWER) for _ in range(MAX_VIEWERS + 1)] + [await client.connect()]
        admitted = [await each.read_message() is not None for each in sockets]
        for each in sockets:
            each.close()
        return admitted, sockets[-2].close_reason

    assert asyncio.run(crowd()) == (MAX_VIEWERS * [True] + [False, True], "8 pages are open already")


def test_off_loopback_the_tokens_are_random_and_weak_ones_are_refused(monkeypatch):
    tokens = [token for _ in range(2) for token in Access(WebConfig("0.0.0.0")).tokens.values()]
    assert len(set(tokens)) == 4 and min(map(len, tokens)) > 20
    assert Access(WebConfig(public_names="drone.test")).role_of("") is None
    monkeypatch.setenv(Role.OPERATOR.value, "admin")
    with pytest.raises(ValueError, match="12 to 128") as refusal:
        Access(WebConfig())
    assert "admin" not in str(refusal.value)


def test_off_loopback_it_prints_a_link_and_its_qr_code_and_demands_the_token():
    """In a network of its own, whose one address leads nowhere."""
    script = f"""
        ip link set lo up && ip link add name wlan0 type veth || exit 77
        ip address add 192.0.2.7/24 dev wlan0 && ip link set wlan0 up
        coproc exec fucolot view {RELEASE / "clip.mp4"} --host=0.0.0.0
        while IFS= read -r line <&"${{COPROC[0]}}" && [[ $line != Ctrl-C* ]]; do echo "$line"; done
        python -c "import http.client as h; c = h.HTTPConnection('192.0.2.7', 8780); c.request('GET', '/role')
print(c.getresponse().status)"
        kill $COPROC_PID
    """
    isolated = ["unshare", "--map-root-user", "--net"]
    if not shutil.which("ip") or subprocess.run([*isolated, "true"], capture_output=True).returncode:
        pytest.skip("needs iproute2 and network namespaces")
    environment = os.environ | {"PYTHONUTF8": "1"}
    ended = subprocess.run(
        [*isolated, "bash", "-c", script], capture_output=True, timeout=PATIENCE, env=environment
    )
    if ended.returncode == 77:
        pytest.skip("cannot make a network interface")
    lines = ended.stdout.decode().splitlines()
    link = lines[0].removeprefix("Open ")
    assert link.startswith("http://192.0.2.7:8780/#") and lines[-1] == "401"
    drawn = [line for line in lines if "█" in line]
    light = [[each in half for each in line] for line in drawn for half in ("█▀", "█▄")]
    picture = np.pad(np.kron(np.uint8(light), np.full((8, 8), 255, np.uint8))[:-8], 16, constant_values=255)
    x, y, w, h = cv2.boundingRect(255 - picture)  # OpenCV's own search misses some tokens' codes.
    corners = np.float32([[(x, y), (x + w, y), (x + w, y + h), (x, y + h)]])
    assert cv2.QRCodeDetector().decode(picture, corners)[0] == link
