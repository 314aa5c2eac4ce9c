"""Damaged H.264 and H.265 is dropped and recovers, and no whole picture is taken for a damaged one."""

import numpy as np
import pytest
from encoded_video import av, both_codecs, encode, flight, receive, without_parameter_sets

from fucolot_ros.io.video import nal
from fucolot_ros.io.video.continuity import SliceLayout
from fucolot_ros.tracking import Tracker, iou

SWEEP = 20
INTRA_REFRESH = f"intra-refresh=1:keyint={SWEEP}"


def assert_intact(pictures, packets):
    clean = receive(enumerate(packets))[0]
    for number, pixels in pictures.items():
        assert np.array_equal(pixels, clean[number]), number


def target_is_in_place(pictures, overlap=0.7):
    """x265 leaves a tint for some sweeps, so a recovered picture is judged by what the tracker finds."""
    frames, boxes = flight(70)
    first = min(pictures)
    tracker = Tracker(frames[first], boxes[first])
    return all(iou(tracker.update(pixels).box, boxes[n]) > overlap for n, pixels in pictures.items())


@pytest.mark.parametrize(
    ("codec", "settings"),
    [
        (nal.H264, "slices=4"),
        (nal.H264, "slice-max-size=400"),
        (nal.H264, "bframes=3:b-pyramid=normal:open-gop=1"),
        (nal.H264, "aud=1:nal-hrd=cbr:bitrate=600:vbv-maxrate=600:vbv-bufsize=100"),
        (nal.H264, INTRA_REFRESH),
        (nal.H265, "hash=1"),
        (nal.H265, "hash=2:aud=1:info=1"),
        (nal.H265, "slices=3:pools=1"),
        (nal.H265, "bframes=3:rc-lookahead=5:open-gop=1:hash=1"),
        (nal.H265, "bframes=3:rc-lookahead=5:temporal-layers=2"),
        (nal.H265, INTRA_REFRESH),
    ],
)
def test_a_whole_stream_loses_no_picture(codec, settings):
    packets = encode(codec, f"keyint=10:{settings}")
    pictures, causes = receive(enumerate(packets))
    assert (list(pictures), causes) == (list(range(30)), [])
    # The packets are stamped in the order of decoding, and each picture still gets its own place.
    plain = av.CodecContext.create(codec, "r")
    frames = [frame for packet in [*map(av.Packet, packets), None] for frame in plain.decode(packet)]
    assert np.array_equal(list(pictures.values()), [frame.to_ndarray(format="bgr24") for frame in frames])


def test_a_camera_s_malformed_metadata_costs_no_picture():
    too_short = nal.START + b"\x4e\1\5\xf0abc\x80"
    packets = [too_short + packet if n % 10 else packet for n, packet in enumerate(encode(nal.H265))]
    assert len(receive(enumerate(packets))[0]) == 30


@pytest.mark.parametrize(("codec", "settings"), [(nal.H264, "qp=20"), (nal.H265, "qp=20:hash=1")])
@pytest.mark.parametrize("number", [10, 13])
@pytest.mark.parametrize("share", [0.3, 0.6])
def test_a_picture_that_lacks_bytes_is_dropped_with_those_that_build_on_it(codec, settings, number, share):
    packets = encode(codec, f"keyint=10:{settings}")
    whole = packets[number]
    start = round(share * len(whole))
    torn = whole[:start] + whole[start + len(whole) // 5 :]
    pictures, causes = receive(enumerate([*packets[:number], torn, *packets[number + 1 :]]))
    assert list(pictures) == [*range(number), *range(20, 30)] and "damaged" in causes[0]
    assert_intact(pictures, packets)


@both_codecs
@pytest.mark.parametrize("lost", [0, 1, 2])
def test_a_picture_that_lacks_a_slice_is_dropped(codec, lost):
    packets = encode(codec, "keyint=10:slices=3" + ":pools=1" * (codec == nal.H265))
    slices = nal.split(packets[14])
    assert len(slices) == 3
    del slices[lost]
    pictures, _ = receive(enumerate([*packets[:14], nal.join(slices), *packets[15:]]))
    assert list(pictures) == [*range(14), *range(20, 30)]
    assert_intact(pictures, packets)


def test_a_camera_whose_slices_vary_is_not_held_to_a_number():
    two, three = (encode(nal.H265, f"keyint=10:slices={count}:pools=1") for count in (2, 3))
    layout = SliceLayout([])
    assert all(layout.is_complete(nal.split(packet)) for packet in [*two, *three, *two])


@both_codecs
@pytest.mark.parametrize("lost", [[15], [15, 16, 17], range(5, 12)])
def test_intra_refresh_recovers_from_a_loss(codec, lost):
    packets = encode(codec, INTRA_REFRESH, 70)
    pictures, _ = receive(each for each in enumerate(packets) if each[0] not in lost)
    assert set(range(lost[-1] + 2 * SWEEP + 1, 70)) <= set(pictures)
    assert target_is_in_place(pictures)


def joined_late(codec, start, settings=""):
    packets = encode(codec, INTRA_REFRESH + settings, 70)
    headers = nal.join(unit for unit in nal.split(packets[0]) if not nal.is_slice(unit, codec))
    return receive([(start, headers + packets[start]), *list(enumerate(packets))[start + 1 :]])[0]


@pytest.mark.parametrize(
    ("codec", "settings", "overlap"), [(nal.H264, "", 0.7), (nal.H265, ":temporal-mvp=0", 0.9)]
)
def test_intra_refresh_can_be_joined_late(codec, settings, overlap):
    pictures = joined_late(codec, 15, settings)
    assert set(range(15 + 2 * SWEEP + 1, 70)) <= set(pictures)
    assert target_is_in_place(pictures, overlap)


def test_h265_with_temporal_prediction_can_be_joined_late_with_a_warning(caplog):
    assert set(range(15 + 2 * SWEEP + 1, 70)) <= set(joined_late(nal.H265, 15))
    assert caplog.text.count("temporal motion vector prediction") == 1


@pytest.mark.xfail(
    reason="motion vectors that are predicted from a missing picture stay wrong: docs/cameras.md"
)
def test_h265_with_temporal_prediction_is_in_place_within_two_sweeps_of_any_start():
    for start in (15, 27):
        pictures = joined_late(nal.H265, start)
        assert set(range(start + 2 * SWEEP + 1, 70)) <= set(pictures)
        assert target_is_in_place(pictures)


@both_codecs
def test_parameter_sets_that_were_sent_once_are_kept_or_else_named(codec):
    packets = encode(codec)
    once = list(enumerate([packets[0], *(without_parameter_sets(each, codec) for each in packets[1:])]))
    assert list(receive(once[:5] + once[6:])[0]) == [*range(5), *range(10, 30)]
    pictures, causes = receive(once[10:])
    assert not pictures and len(causes) == 20
    assert all("parameter sets (SPS and PPS) have not arrived" in cause for cause in causes)
