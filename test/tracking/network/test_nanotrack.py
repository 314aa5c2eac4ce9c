"""The wrapper on a tiny generated model, and the `assisted` preset where the real files are installed."""

import sys

import numpy as np
import pytest

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.interface.parameters import Settings
from fucolot_ros.tracking import Config, Tracker, iou
from fucolot_ros.tracking.boxes import RotatedBox
from fucolot_ros.tracking.network import model_files, nanotrack
from fucolot_ros.tracking.network.box_regressor import BoxRegressor
from fucolot_ros.tracking.preprocessing.preprocessed_frame import PreprocessedFrame

ASSISTED = Config.preset("assisted")


@pytest.fixture
def tiny():
    """Features are the brightness at each 16th pixel. Its box is 64 by 32, wherever it is bright."""
    onnx = pytest.importorskip("onnx")
    pytest.importorskip("onnxruntime")

    def model(text):
        return onnx.parser.parse_model('<ir_version: 7, opset_import: ["" : 13]>' + text).SerializeToString()

    backbone = """backbone (float[1, 3, 255, 255] input) => (float[1, 1, r, c] output) {
        pooled = AveragePool <kernel_shape = [31, 31], strides = [16, 16]> (input)
        output = ReduceMean <axes = [1]> (pooled) }"""
    head = """head (float[1, 1, 7, 7] input1, float[1, 1, 15, 15] input2)
        => (float[1, 2, 15, 15] output1, float[1, 4, 15, 15] output2)
        <float[1, 2, 1, 1] signs = {-0.02, 0.02}, float[1, 4, 1, 1] sides = {32, 16, 32, 16},
         float zero = {0}> {
        usual = ReduceMean <keepdims = 0> (input1)
        brighter = Sub(input2, usual)
        output1 = Mul(brighter, signs)
        nothing = Mul(input2, zero)
        output2 = Add(nothing, sides) }"""
    return nanotrack.NanoTrack(model(backbone), model(head))


def spot(x, y, planes=3):
    image = np.zeros((400, 600, planes), np.uint8)
    image[y - 16 : y + 16, x - 16 : x + 16] = 255
    return PreprocessedFrame(image)


@pytest.mark.parametrize("planes", [1, 3])
@pytest.mark.parametrize("side", [63.5, 127])
def test_proposals_are_in_the_images_pixels(tiny, planes, side):
    box, zoom = RotatedBox(300, 200, side, side), side / 63.5
    template = tiny.template(spot(300, 200, planes), box)
    predicted = tiny.predict(nanotrack.search_crop(spot(364, 168, planes), box), template)
    best = predicted.logits.argmax()
    assert predicted.centres[best] == pytest.approx(64 - 32j)
    assert (predicted.widths[best], predicted.heights[best]) == pytest.approx((64 * zoom, 32 * zoom))


def test_a_proposal_draws_the_box_part_of_the_way(tiny, monkeypatch):
    monkeypatch.setattr(nanotrack, "load", lambda folder: tiny)
    box = RotatedBox(300, 200, 63.5, 63.5)
    regressor = BoxRegressor(spot(300, 200), box, ASSISTED.network)
    assert regressor.refine(box) == box
    regressor.learn(regressor.prepare(spot(316, 200), box)())
    refined = regressor.refine(box)
    assert 300 < refined.x < 316 and 32 < refined.height < 63.5 and refined.y == pytest.approx(200)


def test_a_proposal_counts_less_where_the_network_misjudged_the_first_box(tiny, monkeypatch):
    monkeypatch.setattr(nanotrack, "load", lambda folder: tiny)

    def shift(box):
        regressor = BoxRegressor(spot(300, 200), box, ASSISTED.network)
        first = regressor.first_regression
        regressor.learn(first._replace(deltas=first.deltas * 0.75 + (0.25, 0, 0, 0)))
        return (regressor.refine(box).x - box.x) / box.width

    assert shift(RotatedBox(300, 200, 80, 45)) > 3 * shift(RotatedBox(300, 200, 45, 80)) > 0


def test_what_is_missing_is_named_with_its_command(tmp_path, monkeypatch):
    pytest.importorskip("onnxruntime")
    chosen = {"preset": "assisted", "network.folder": str(tmp_path)}
    with pytest.raises(ValueError, match="is missing: run `fucolot model install --to"):
        Settings(chosen)
    (tmp_path / model_files.VERSION_3[0].name).write_text("another model")
    with pytest.raises(ValueError, match="is damaged"):
        Settings(chosen)
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(ValueError, match="needs ONNX Runtime"):
        Settings(chosen)
    assert not Settings(chosen | {"preset": "default"}).tracker.network.enabled


def test_assisted_follows_loses_and_finds_the_same_way_each_time(network):
    def fly():
        scene, results = Scene(1, (320, 240)), []
        tracker = Tracker(scene.render(), scene.box(), ASSISTED)
        for number in range(60):
            scene.target.move(1.5, 0.5)
            scene.target.present = not 20 <= number < 35
            results.append(tracker.update(scene.render()))
        assert all(each.lost for each in results[22:35]) and not any(each.lost for each in results[:20])
        assert not results[-1].lost and iou(results[-1].box, scene.box()) > 0.7
        return results

    assert fly() == fly()


def test_a_proposal_is_taken_up_two_frames_after_it_was_asked_for(tiny, monkeypatch):
    monkeypatch.setattr(nanotrack, "load", lambda folder: tiny)
    box = RotatedBox(300, 200, 63.5, 63.5)
    regressor, boxes = BoxRegressor(spot(300, 200), box, ASSISTED.network, threads=2), []
    for _ in range(9):
        regressor.ask(spot(316, 200), box, confident=True)
        regressor.advance()
        boxes.append(regressor.refine(box))
    assert [frame for frame in range(1, 9) if boxes[frame] != boxes[frame - 1]] == [2, 8]


def test_without_its_search_the_network_changes_the_box_and_nothing_else(network):
    scene = Scene(1, (320, 240))
    first = scene.render()
    configs = Config(), ASSISTED.replace({"network.budget": 0})
    plain, assisted = (Tracker(first, scene.box(), config) for config in configs)
    for number in range(30):
        scene.target.move(1.5, 0.5)
        scene.target.present = not 15 <= number < 22
        frame = scene.render()
        without, with_it = plain.update(frame), assisted.update(frame)
        assert (with_it.lost, with_it.confidence) == (without.lost, without.confidence)
    assert with_it.box != without.box
