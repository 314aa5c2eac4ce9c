"""H.264 and H.265 a packet at a time. Whatever is lost, a picture that comes out is the right one."""

from fractions import Fraction
from functools import cache

import numpy as np
import pytest

pytest.importorskip("av")
import av
from network_camera import hover, send

from fucolot_ros.io.streams import rtp
from fucolot_ros.io.video import nal
from fucolot_ros.io.video.encoder import VideoEncoder
from fucolot_ros.io.video.packets import PacketDecoder
from fucolot_ros.pipeline.pixels.errors import ImageError

PERIOD, KEY_PERIOD = 33_000_000, 10
both_codecs = pytest.mark.parametrize("codec", [nal.H264, nal.H265])


@cache
def frames():
    return [np.roll(frame[::2, ::2], 3 * number, 1) for number, frame in enumerate(hover() * 2)]


@cache
def packets(codec):
    encoder = VideoEncoder(codec, KEY_PERIOD)
    return [encoder.encode(frame) for frame in frames()]


def decode(numbered):
    """Return the pictures by number."""
    decoder, outcomes = PacketDecoder(), []
    for number, packet in numbered:
        outcomes += decoder.decode(packet, (number + 1) * PERIOD, number)
    return {
        number: each.pixels()
        for number, each in outcomes + decoder.restart()
        if not isinstance(each, ImageError)
    }


def assert_intact(pictures, clean):
    for number, pixels in pictures.items():
        assert np.array_equal(pixels, clean[number]), number


@both_codecs
def test_each_packet_gives_its_picture_at_once(codec):
    decoder = PacketDecoder()
    for number, packet in enumerate(packets(codec)):
        ((tag, picture),) = decoder.decode(packet, 0, number)
        assert tag == number and np.abs(picture.pixels() - frames()[number].astype(int)).mean() < 8


@both_codecs
@pytest.mark.parametrize(
    ("lost", "resumes"),
    [(range(3), 10), ([5], 10), ([10], 20), (range(8, 13), 20), (range(13, 23), 30), (range(3, 19), 20)],
)
def test_after_a_loss_nothing_comes_until_the_next_key_frame(codec, lost, resumes):
    pictures = decode(each for each in enumerate(packets(codec)) if each[0] not in lost)
    assert list(pictures) == [*range(lost[0]), *range(resumes, 60)]
    assert_intact(pictures, decode(enumerate(packets(codec))))


@both_codecs
@pytest.mark.parametrize("seed", range(10))
def test_random_losses_never_give_a_wrong_picture(codec, seed):
    rng = np.random.default_rng(seed)
    pictures = decode(each for each in enumerate(packets(codec)) if rng.random() > 0.07)
    assert pictures
    assert_intact(pictures, decode(enumerate(packets(codec))))


def test_a_restart_may_bring_another_codec_and_size():
    larger = VideoEncoder(nal.H264)
    stream = [
        *packets(nal.H264)[:4],
        *map(larger.encode, hover()[:3]),
        *packets(nal.H265)[:3],
        *packets(nal.H265)[:2],
    ]
    assert [pixels.shape[1] for pixels in decode(enumerate(stream)).values()] == [160] * 4 + [320] * 3 + [
        160
    ] * 5


@both_codecs
def test_parameters_may_come_in_messages_of_their_own(codec):
    units = [
        (number, nal.START + unit) for number, each in enumerate(packets(codec)) for unit in nal.split(each)
    ]
    assert len(decode(units)) == 60


@pytest.mark.parametrize(
    "tuning", ["bframes=3", "cqm=jvt:bframes=0", "slices=3:bframes=0", "intra-refresh=1:bframes=0"]
)
def test_other_kinds_of_h264_play_whole_and_recover(tuning):
    context = av.CodecContext.create("libx264", "w")
    context.width, context.height, context.pix_fmt, context.time_base = 160, 120, "yuv420p", Fraction(1, 30)
    context.options = {"x264-params": f"keyint={KEY_PERIOD}:scenecut=0:threads=1:{tuning}"}
    pictures = [av.VideoFrame.from_ndarray(frame, format="bgr24") for frame in frames()]
    for number, picture in enumerate(pictures):
        picture.pts = number
    stream = [
        (packet.pts, bytes(packet)) for picture in [*pictures, None] for packet in context.encode(picture)
    ]
    clean, damaged = decode(stream), decode(stream[:11] + stream[12:])
    assert list(clean) == list(range(60)) and set(range(40, 60)) <= set(damaged)
    assert all(np.abs(pixels - clean[number].astype(int)).mean() < 0.1 for number, pixels in damaged.items())


@both_codecs
@pytest.mark.parametrize("seed", range(5))
def test_rtp_gives_whole_pictures_or_none(codec, seed):
    def receive(datagrams):
        depacketizer = rtp.NalDepacketizer()
        received = [
            each
            for packet in filter(None, map(rtp.parse_rtp, datagrams))
            for each in depacketizer.add(packet)
        ]
        return decode(((time - start) % 2**32 // 3000, data) for time, data in received)

    datagrams, rng = [], np.random.default_rng(seed)
    send(lambda data: datagrams.append(bytes(data)), "rtp", codec, hover() * 2, paced=False)
    start = next(filter(None, map(rtp.parse_rtp, datagrams))).time
    clean = receive(datagrams)
    assert list(clean) == list(range(60)) == list(receive(each for each in datagrams for _ in range(2)))
    lost = rng.choice(len(datagrams), 3)
    damaged = receive(each for number, each in enumerate(datagrams) if number not in lost)
    assert 30 <= len(damaged) < 60
    assert_intact(damaged, clean)
