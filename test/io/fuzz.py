"""Feeds damaged input to the parsers that we wrote: `fuzz.py ROUNDS [SEED]`.

Each may refuse it with a ValueError. Anything else, a gigabyte of memory or ten seconds of CPU is a failure.
"""

import resource
import signal
import struct
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import cv2
import numpy as np

sys.path.append(str(Path(__file__).parents[1]))
from recordings import flight, messages, typestore, write_bag

from fucolot_ros.interface.transports import MESSAGE_TYPES
from fucolot_ros.io import cdr
from fucolot_ros.io.bags import salvage
from fucolot_ros.io.payloads import PayloadAssembler
from fucolot_ros.io.streams import rtp
from fucolot_ros.io.streams.rtp_jpeg import JpegDepacketizer
from fucolot_ros.io.video import continuity, nal
from fucolot_ros.io.video.parameter_sets import ParameterSets
from fucolot_ros.pipeline.pixels.compressed import check_compressed, is_torn_jpeg
from fucolot_ros.pipeline.pixels.images import CompressedImage, RawImage
from fucolot_ros.pipeline.pixels.raw import check_raw

EXTREMES = [0, 1, 2, 0x7F, 0xFF, 0xFFFF, 2**30, 2**31 - 1, 2**32 - 1, 2**63]
H264_START = bytes.fromhex("000000016764000bacb4145fc4000000016588840033000000014b9a2460")
H265_START = bytes.fromhex(
    "0000000140010c01ffff01600000030090000003000003003cba0240"
    "0000000142010101600000030090000003000003003ca00a080f165ba4a4c2f016808000000300800000"
    "000000014401c073c089"
    "0000012801ac2180"
    "0000010201d0097880"
    "00000102014ad00978"
)


def damage(data, rng):
    data = bytearray(data)
    for _ in range(rng.integers(1, 6)):
        # Structure is mostly near the start of a file or of a page.
        at = (int(rng.integers(8)) * 4096 * int(rng.integers(2)) + int(len(data) ** rng.random())) % (
            len(data) + 1
        )
        number = EXTREMES[rng.integers(len(EXTREMES))].to_bytes(8, "little")[: rng.choice([1, 2, 4, 8])]
        piece = [number, number[::-1], rng.bytes(rng.integers(1, 9)), data[rng.integers(at + 1) :][:32]][
            rng.integers(4)
        ]
        data[at : len(data) if rng.random() < 0.05 else at + len(piece) * (rng.random() < 0.9)] = piece
    return bytes(data)


def read_message(data):
    for transport in MESSAGE_TYPES:
        with suppress(ValueError):
            image = cdr.read_message(data, transport)[2]
            check_raw(*image[:5]) if isinstance(image, RawImage) else check_compressed(*image)


def read_header(data):
    check_compressed(data)
    is_torn_jpeg(data)


def read_video(data):
    depacketizer, jpegs = rtp.NalDepacketizer(), JpegDepacketizer()
    for packet in filter(None, map(rtp.parse_rtp, data.split(b"|"))):
        list(depacketizer.add(packet))
        list(jpegs.add(packet))
    units = nal.split(data)
    continuity.FrameNumbers().continues(units)
    continuity.PictureOrder().continues(units)
    continuity.SliceLayout(units).is_complete(units)
    for codec in nal.TYPES:
        ParameterSets(codec, data[1:]).repeat_in(data)
    assembler = PayloadAssembler()
    for start in range(0, len(data), 11):
        assembler.add(CompressedImage(data[start : start + 11], "h264"), 0, None)
    assembler.finish()


def subjects(folder):
    """Yield each parser's name, a function that runs it, and intact input."""
    frames = [frame[:12, :240] for frame in flight(3)[0]]
    for _, _, message in messages(frames[:1], ["/a", "/a/compressed"], info=False):
        yield "CDR", read_message, bytes(typestore().serialize_cdr(message, message.__msgtype__))
    exif = b"\xff\xe1\0\x22Exif\0\0MM\0*" + struct.pack(">IHHHIHHI", 8, 1, 274, 3, 1, 6, 0, 0)
    for suffix in (".jpg", ".png", ".tiff", ".bmp", ".webp", ".ppm"):
        data = cv2.imencode(suffix, frames[0][:, :12])[1].tobytes()
        yield "image headers", read_header, data[:2] + exif * (suffix == ".jpg") + data[2:]
    payloads = [
        b"\x18\0\4" + H264_START[4:8],
        b"\x7c\x85ab",
        b"\x7c\x45cd",
        b"\x60\1\0\3\x40\1a",
        b"\x62\1\x93a",
        H264_START,
    ]
    datagrams = [
        struct.pack(">BBHII", 0x80, 96 + 128 * (n % 3 == 2), n, n // 3, 1) + each
        for n, each in enumerate(payloads)
    ]
    yield "RTP and H.264", read_video, b"|".join(datagrams)
    yield "RTP and H.264", read_video, H264_START
    yield "H.265", read_video, H265_START
    bags = [
        ("mcap", None),
        ("mcap", "storage"),
        ("sqlite3", None),
        ("ros1", None),
        ("ros1", "lz4"),
        ("ros1", "bz2"),
    ]
    for number, (storage, compression) in enumerate(bags):
        bag = write_bag(folder / str(number), frames, storage, compression)
        file = bag if bag.is_file() else next(path for path in bag.iterdir() if path.suffix != ".yaml")
        read = getattr(salvage, f"salvage_{storage.removesuffix('3')}")

        def read_bag(data, read=read):
            (folder / "damaged").write_bytes(data)
            list(read(folder / "damaged"))
            salvage.is_whole_mcap(folder / "damaged")

        yield f"{storage} salvage", read_bag, file.read_bytes()


def main(rounds, seed=0):
    with tempfile.TemporaryDirectory() as folder:
        cases = list(subjects(Path(folder)))
        in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (in_use + (1 << 30),) * 2)
        signal.signal(signal.SIGPROF, signal.default_int_handler)
        for index, (name, parse, intact) in enumerate(cases):
            for number in range(rounds):
                signal.setitimer(signal.ITIMER_PROF, 10)
                try:
                    with suppress(ValueError):
                        parse(damage(intact, np.random.default_rng([seed, index, number])))
                except BaseException:
                    print(f"{name} failed: seed {seed}, case {index}, round {number}", file=sys.stderr)
                    raise
        signal.setitimer(signal.ITIMER_PROF, 0)
    print(f"{rounds * len(cases)} inputs, no failure")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
