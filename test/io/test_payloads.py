"""However a camera cuts, frames or names its pictures, they come out whole, or with the true cause."""

import cv2
import numpy as np
import pytest
from encoded_video import both_codecs, cut, encode, flight, receive

from fucolot_ros.io.payloads import PayloadAssembler, PayloadDecoder
from fucolot_ros.io.video import nal
from fucolot_ros.pipeline import Frame
from fucolot_ros.pipeline.pixels.errors import ImageError
from fucolot_ros.pipeline.pixels.images import CompressedImage, RawImage

DETAILED = "keyint=10:qp=15"


def assert_same(pictures, packets, numbers=range(30)):
    clean = receive(enumerate(packets))[0]
    assert list(pictures) == list(numbers)
    assert all(np.array_equal(pixels, clean[number]) for number, pixels in pictures.items())


@pytest.mark.parametrize(("codec", "name"), [(nal.H264, "h264"), (nal.H264, "H.264"), (nal.H265, "hevc")])
@pytest.mark.parametrize("size", [(320, 240), (0, 0)])
def test_an_image_message_may_hold_video(codec, name, size):
    decoder = PayloadDecoder()
    for number, packet in enumerate(encode(codec)):
        ((tag, picture),) = decoder.add(RawImage(packet, *size, 0, name), 0, number)
        assert (tag, picture.width, picture.height) == (number, 320, 240)


def test_an_image_message_may_hold_a_jpeg():
    data = cv2.imencode(".jpg", flight(30)[0][0])[1].tobytes()
    assert Frame.raw(0, "", data, 0, 0, 0, "mjpeg").width == 320


@both_codecs
@pytest.mark.parametrize("size", [100, 1000, 1460])
def test_pieces_are_joined_under_their_picture_s_stamp(codec, size):
    packets = encode(codec, DETAILED)
    pictures, causes = receive(cut(packets, size))
    assert not causes
    assert_same(pictures, packets)


@both_codecs
def test_pieces_may_ignore_where_pictures_end(codec):
    packets = encode(codec, DETAILED)
    decoder, clean = PayloadDecoder(), receive(enumerate(packets))[0]
    pieces = cut([b"".join(packets)], 1316)
    outcomes = [each for _, data in pieces for each in decoder.add(CompressedImage(data, "h264"), 0, None)]
    pictures = [picture.pixels() for _, picture in outcomes + decoder.finish()]
    assert np.array_equal(pictures, list(clean.values()))


@both_codecs
def test_each_slice_may_have_its_own_message(codec):
    packets = encode(codec, "keyint=10:slices=3" + ":pools=1" * (codec == nal.H265))
    messages = [(n, nal.START + unit) for n, each in enumerate(packets) for unit in nal.split(each)]
    assert_same(receive(messages)[0], packets)


@both_codecs
def test_pieces_can_be_joined_in_the_middle_of_a_picture(codec):
    packets = encode(codec, DETAILED)
    assert_same(receive(cut(packets, 500)[3:])[0], packets, range(10, 30))


@pytest.mark.parametrize(("codec", "settings"), [(nal.H264, DETAILED), (nal.H265, DETAILED + ":hash=1")])
@pytest.mark.parametrize("lost", [0, 1, -1])
def test_a_lost_piece_gives_no_wrong_picture(codec, settings, lost):
    packets = encode(codec, settings)
    pieces = cut(packets, 500)
    pieces.remove([piece for piece in pieces if piece[0] == 13][lost])
    pictures = receive(pieces)[0]
    assert set(pictures) >= {*range(12), *range(20, 30)}
    assert_same(pictures, packets, sorted(pictures))


@both_codecs
def test_packets_may_be_framed_by_lengths_as_in_an_mp4_file(codec):
    packets = encode(codec)
    framed = [b"".join(len(unit).to_bytes(4, "big") + unit for unit in nal.split(each)) for each in packets]
    assert_same(receive(enumerate(framed))[0], packets)


def test_a_jpeg_in_pieces_is_joined_and_one_that_never_ends_is_refused():
    jpegs = [cv2.imencode(".jpg", frame)[1].tobytes() for frame in flight(30)[0][:3]]
    pieces, assembler = cut([jpegs[0], jpegs[1][:5000], jpegs[2]], 1000), PayloadAssembler()
    images = [each for n, data in pieces for each in assembler.add(CompressedImage(data, "jpeg"), n, n)]
    assert [(n, image.data) for n, image in images[::2]] == [(0, jpegs[0]), (2, jpegs[2])]
    with pytest.raises(ImageError, match="cut off"):
        Frame.of(0, "", images[1][1])


@pytest.mark.parametrize(
    ("data", "format", "cause"),
    [
        (b"\x82\x49\x83\x42\0", "vp9", "the video is 'vp9'"),
        (b"\x12\0\x0a\x0b", "av1", "the video is 'av1'"),
        (b"hello, world", "h264", "starts with b'hello, w'"),
        (b"hello, world", "jpeg", "starts with b'hello, w'"),
        (b"", "h264", "empty"),
    ],
)
def test_what_gives_no_picture_is_described(data, format, cause):
    ((_, image),) = PayloadDecoder().add(CompressedImage(data, format), 0, None)
    with pytest.raises(ImageError, match=cause):
        Frame.of(0, "", image)


def test_a_jpeg_in_pieces_does_not_make_pieces_of_another_format():
    pixels, assembler = flight(30)[0][0], PayloadAssembler()
    jpeg, tiff = (cv2.imencode(suffix, pixels)[1].tobytes() for suffix in (".jpg", ".tiff"))
    for piece in (jpeg[:1000], jpeg[1000:]):
        joined = assembler.add(CompressedImage(piece, "jpeg"), 1, "first")
    assert [bytes(image.data) for _, image in joined] == [jpeg]
    whole = CompressedImage(tiff, "tiff")
    assert assembler.add(whole, 2, "second") == [("second", whole)]
