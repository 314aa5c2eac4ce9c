"""Ports and signing."""

import hashlib
import os
import socket
import time

import pytest

pytest.importorskip("pymavlink")
from free_port import free_port
from simulated_mavlink import CAMERA, STATION, mav

from fucolot_ros.mavlink.link import Link, read_key
from fucolot_ros.mavlink.ports import open_port

KEY = hashlib.sha256("grüne wiese".encode()).digest()
STOP = 2010
BEAT = mav.MAVLink_heartbeat_message(6, 8, 0, 0, 0, 3).pack(mav.MAVLink(None, *STATION))


def converse(link, write, read, start=0.0):
    """A heartbeat goes each way, ours after noise that looks like the start of a long message."""
    write(b"\xfd\xff\x00" + BEAT)
    for tick in range(3000):
        if heard := list(link.receive(start + tick / 10)):
            break
        time.sleep(0.002)
    assert [each.get_srcSystem() for each in heard] == [STATION[0]]
    link.send.heartbeat_send(30, 8, 0, 0, 4)
    assert mav.MAVLink(None).decode(bytearray(read(100))).type == 30


@pytest.mark.parametrize(("scheme", "kind"), [("udpin", socket.SOCK_DGRAM), ("tcpin", socket.SOCK_STREAM)])
def test_it_listens_to_one_client_after_another(scheme, kind):
    port = free_port()
    link = Link(open_port(f"{scheme}:127.0.0.1:{port}", print), *CAMERA)
    for _ in range(2):
        with socket.socket(type=kind) as client:
            client.settimeout(30)
            client.connect(("127.0.0.1", port))
            converse(link, client.send, client.recv)
    link.close()


def test_tcp_connects_when_the_server_turns_up_and_again_after_a_break():
    port, warnings = free_port(), []
    link = Link(open_port(f"tcp:127.0.0.1:{port}", warnings.append), *CAMERA)
    assert not [*link.receive(0), *link.receive(0.1)] and "Trying again" in warnings[0]
    with socket.create_server(("127.0.0.1", port)) as server:
        server.settimeout(30)
        for start in (1000, 2000):
            assert not [*link.receive(start), *link.receive(start + 2)]
            with server.accept()[0] as peer:
                converse(link, peer.send, peer.recv, start + 2)
    link.close()


def test_a_serial_device_may_turn_up_late(tmp_path):
    pytest.importorskip("serial")
    warnings, (far, near) = [], os.openpty()
    link = Link(open_port(f"{tmp_path}/tty,115200", warnings.append), *CAMERA)
    assert not list(link.receive(0)) and "/tty" in warnings[0]
    (tmp_path / "tty").symlink_to(os.ttyname(near))
    assert not list(link.receive(2))
    converse(link, lambda data: os.write(far, data), lambda size: os.read(far, size), 2)
    os.close(far)
    os.close(near)
    assert not list(link.receive(1000)) and len(warnings) == 2


@pytest.mark.parametrize("name", ["", "flight.tlog", "udpout:127.0.0.1", "udpin:127.0.0.1:99999", "ws:a:1"])
def test_a_bad_connection_is_refused_with_the_forms(name):
    with pytest.raises(ValueError, match="udpout:HOST:PORT"):
        open_port(name, print)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", ["grüne wiese", "grüne wiese\r\n", KEY.hex().upper() + "\n\n"])
def test_a_key_file_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    (tmp_path / "key").write_bytes(text.encode(encoding))
    assert read_key(str(tmp_path / "key")) == KEY


@pytest.mark.parametrize("content", [None, b"", b"one\ntwo", "grüne".encode("latin-1")])
def test_a_bad_key_file_is_refused(tmp_path, content):
    if content is not None:
        (tmp_path / "key").write_bytes(content)
    with pytest.raises(ValueError, match="signing_key_file"):
        read_key(str(tmp_path / "key"))


def test_only_signed_commands_count_and_neither_replay_nor_forgery_harms(bench):
    camera = bench(key=KEY)
    station, forger = camera.radio.station, mav.MAVLink(camera.radio, *STATION)
    assert camera.heard and all(each.get_signed() for each in camera.heard)
    forger.command_long_send(*CAMERA, STOP, *[0] * 8)
    forger.signing.secret_key, forger.signing.sign_outgoing, forger.signing.timestamp = bytes(32), True, 2**47
    forger.command_long_send(*CAMERA, STOP, *[0] * 8)
    camera.wait()
    assert camera.clears == 0
    signed = station.command_long_encode(*CAMERA, STOP, *[0] * 8).pack(station)
    for _ in range(2):
        camera.radio.write(signed)
        camera.wait()
    assert camera.clears == 1
