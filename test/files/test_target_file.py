"""The target file's format and limits, and photographs as phones save them."""

import io
import json
import random
import zipfile

import numpy as np
import pytest
from PIL import Image

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.files import photographs, target_file
from fucolot_ros.files.target_file import Picture, SavedTarget
from fucolot_ros.tracking import Tracker, load_targets
from fucolot_ros.tracking.saved_targets import targets_in

PIXELS = Scene(size=(160, 120)).render()
VIEW = Picture(PIXELS, (80.0, 60.0, 52.0, 28.0, 0.25))
TARGET = SavedTarget((VIEW,), VIEW, (0.5, 0.25, 0.1), "boat")
FILE = target_file.encode([TARGET])


def saved_as(image, kind, **options):
    image.save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def altered(parts=None, index=None, **fields):
    archive = zipfile.ZipFile(io.BytesIO(FILE))
    stored = json.loads(archive.read("targets.json"))
    stored["targets"][0].update(fields)
    original = {name: archive.read(name) for name in archive.namelist()}
    return zipped(original | {"targets.json": json.dumps(stored | (index or {}))} | (parts or {}))


def difference(one, other):
    return np.abs(one.astype(int) - other).mean()


def test_it_holds_only_pictures_and_an_index_and_reads_back():
    assert zipfile.ZipFile(io.BytesIO(FILE)).namelist() == ["targets.json", "1.jpg", "2.jpg"]
    ((views, surroundings, place, label),) = target_file.decode(FILE)
    assert (place, label, views[0].box) == (TARGET.place, "boat", VIEW.box)
    assert difference(surroundings.pixels, PIXELS) < 3 and target_file.encode([TARGET]) == FILE


def test_the_first_format_still_opens_and_finds_its_target(repository):
    tracker, scene = Tracker.load(repository / "test/files/format_1.target"), Scene(size=(320, 240))
    assert tracker.label == "car" and not [tracker.update(scene.render()) for _ in range(10)][-1].lost


@pytest.mark.parametrize("targets", [1, 8])
def test_even_noise_stays_under_a_megabyte_with_its_boxes_in_place(targets):
    noise = np.random.default_rng(0).integers(0, 256, (960, 1280, 3), np.uint8)
    noise[280:320, 970:1030] = 255
    view = Picture(noise[200:400, 900:1100], (100, 100, 60, 40, 0))
    data = target_file.encode([SavedTarget((view,) * 4, Picture(noise, (1000, 300, 60, 40, 0)))] * targets)
    read = target_file.decode(data)
    assert len(data) < 1_000_000 and len(read) == targets
    for pixels, (x, y, *_) in (*read[0].views, read[0].surroundings):
        assert pixels[int(y), int(x)].min() > 240


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "it is empty"),
        (b"x,y,w,h\n", "neither a target file nor a JPEG"),
        (b"\0\0\0\x18ftypheic", "save it as a JPEG"),
        (FILE[:-30], "damaged"),
        (FILE + bytes(1_000_000), "at most 1000000"),
        (zipped({"word/document.xml": ""}), "not a target file"),
        (zipped({"targets.json": "[" * 100_000}), "damaged"),
        (zipped({"targets.json": bytes(50_000_000)}), "unpacks to more"),
        (altered(index={"format": 2}), "its format is 2, and this release reads 1"),
        (altered(label=7), "a label is text"),
        (altered(label="\ud800"), "damaged"),
        (altered(views=[]), "1 to 8 views"),
        (altered(place=[0.5, 0.5, float("nan")]), "finite"),
        (altered(views=[{"picture": "1.jpg", "box": [999, 0, 9, 9, 0]}]), "not in that picture"),
        (altered(views=[{"picture": "../x.jpg", "box": VIEW.box}]), "is missing"),
        (altered({"1.jpg": saved_as(Image.new("L", (4000, 4000)), "PNG")}), "too many"),
        (saved_as(Image.fromarray(PIXELS), "JPEG")[:2000], "the picture is damaged"),
        (saved_as(Image.new("L", (3, 3)), "PNG"), "too small"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, data, cause):
    (tmp_path / "bad").write_bytes(data)
    with pytest.raises(ValueError, match=f"cannot load .*bad: .*{cause}"):
        load_targets(tmp_path / "bad")


def test_what_is_no_file_or_too_large_is_not_read(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(10**10)
    for path, cause in (("huge", "the limit is"), ("absent", "No such file"), (".", "not a regular file")):
        with pytest.raises(ValueError, match=cause):
            load_targets(tmp_path / path)


def test_a_changed_byte_is_refused_or_changes_nothing():
    rng, (whole,) = random.Random(0), target_file.decode(FILE)
    for position in [*range(60), *range(-200, 0), *rng.sample(range(len(FILE)), 100)]:
        data = bytearray(FILE)
        data[position] ^= 1 << rng.randrange(8)
        try:
            (target,) = target_file.decode(bytes(data))
        except ValueError:
            continue
        assert target[2:] == whole[2:] and np.array_equal(target.views[0].pixels, whole.views[0].pixels)


def turned_by_a_tag(image, kind):
    (tags := Image.Exif())[0x0112] = 6
    return saved_as(image.rotate(90, expand=True), kind, exif=tags, quality=95)


@pytest.mark.parametrize(
    "save",
    [
        lambda image: turned_by_a_tag(image, "JPEG"),
        lambda image: turned_by_a_tag(image, "PNG"),
        lambda image: saved_as(image, "JPEG", progressive=True, quality=95) + b"\0\0\0\x18ftypmp42",
        lambda image: saved_as(image.convert("CMYK"), "JPEG", quality=95),
        lambda image: saved_as(image.convert("RGBA"), "PNG"),
        lambda image: saved_as(image.quantize(), "PNG"),
    ],
    ids=["turned JPEG", "turned PNG", "motion photo", "CMYK", "alpha", "palette"],
)
def test_a_photograph_is_the_same_however_it_was_saved(save):
    pixels, scale = photographs.decode(save(Image.fromarray(PIXELS[..., ::-1])))
    assert scale == 1 and difference(pixels, PIXELS) < 3


def test_deep_gray_is_scaled_and_what_is_transparent_is_gray():
    deep = Image.fromarray(PIXELS[..., 1].astype(np.uint16) * 257)
    assert np.array_equal(photographs.decode(saved_as(deep, "PNG"))[0][..., 0], PIXELS[..., 1])
    assert (photographs.decode(saved_as(Image.new("RGBA", (8, 8), (255, 0, 0, 0)), "PNG"))[0] == 128).all()


def test_a_box_in_a_hundred_megapixels_is_cut_out_and_shrunk():
    image = Image.new("L", (12000, 9000))
    image.paste(255, (8000, 1000, 10000, 2000))
    ((((pixels, (x, y, width, height, _)),), _, place, _),) = targets_in(
        saved_as(image, "JPEG"), (8000, 1000, 2000, 1000)
    )
    rows, columns = np.nonzero(pixels[..., 0] > 128)
    assert place is None and (width * height) ** 0.5 == pytest.approx(160)
    assert (columns.mean(), rows.mean(), np.ptp(columns)) == pytest.approx((x, y, width), abs=2)
