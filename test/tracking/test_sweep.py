"""The network's search for a lost target, and the views that it goes by."""

import numpy as np
import pytest
from flight import Flight

from fucolot_ros.evaluation.experiment import evaluate
from fucolot_ros.evaluation.runs import load_runs
from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking import Config
from fucolot_ros.tracking.boxes import RotatedBox
from fucolot_ros.tracking.network.nanotrack import NanoTrack
from fucolot_ros.tracking.preprocessing.preprocessed_frame import PreprocessedFrame
from fucolot_ros.tracking.redetection.views import View, Views
from fucolot_ros.tracking.verification.weights import load_weights, to_json


@pytest.mark.parametrize("side", [20, 100, 330])
@pytest.mark.parametrize("centre", [(900, 500), (170, 170), (1830, 830)])
def test_a_view_is_a_copy_whose_box_is_still_on_the_target(side, centre):
    image, box = np.zeros((1000, 2000, 3), np.uint8), RotatedBox(*centre, side, side)
    left, top = centre[0] - side // 2, centre[1] - side // 2
    image[top : top + side, left : left + side] = 255
    view = View.cut(PreprocessedFrame(image), box, 1280, 960).close_up()
    image[:] = 0
    inside, doubled = (view.picture.sample([view.box.window(each, each)], 20, 20) for each in (1, 1.02))
    assert inside.mean() > 245 and doubled.mean() < inside.mean() and view.box.size < 160


def test_views_stay_few_keep_the_first_and_leave_out_the_moment_before_a_loss():
    def frame(level):
        return PreprocessedFrame(np.full((100, 100, 1), level, np.uint8))

    def levels():
        return [round(view.picture.sample([view.box.window()], 1, 1).item()) for view in views.of_target]

    box = RotatedBox(50, 50, 20, 20)
    views = Views(frame(0), box, wide=True)
    for number in range(1, 228):
        views.learn(frame(number), box)
    assert levels() == [0, 150, 195, 210]
    views.forget_untrusted()
    for _ in range(5):
        views.learn(frame(1), box)
    assert levels() == [0, 150, 195, 210]


def lose(flight, frames=8):
    flight.scene.target.present = False
    assert all(result.lost for result in flight.fly(frames)[2:])


def test_a_target_that_returns_in_another_shape_is_taken_back_at_that_shape_and_held(network):
    flight = Flight(preset="assisted", settle=25)
    lose(flight)
    target = flight.scene.target
    target.place(-20, 40)
    target.width, target.height = 84, 30
    assert flight.finds_within(20)
    assert all(flight.holds(result, 0.5) for result in flight.fly(1, 1) + flight.fly(10))


def test_the_networks_word_counts_only_while_the_target_is_lost(network):
    flight = Flight(preset="assisted", settle=25)
    lose(flight, 12)
    flight.scene.target.place(100, -60)
    assert flight.finds_within(25) and flight.tracker.verdict.best.searched
    for _ in range(5):
        assert flight.holds(flight.fly(1)[0], 0.5) and not flight.tracker.verdict.best.searched


def test_a_look_alike_that_was_there_before_is_not_taken_however_long_the_target_stays_away(network):
    scene = Scene(2, (400, 300))
    scene.distractor.place(-90, 70)
    flight = Flight(scene, "assisted", settle=25)
    lose(flight, 60)
    scene.target.place(100, -60)
    assert flight.finds_within(25)


@pytest.mark.parametrize("budget", [0, 1, 3, 7])
def test_no_lost_frame_runs_more_crops_than_the_budget(network, monkeypatch, budget):
    flight = Flight(config=Config.preset("assisted").replace({"network.budget": budget, "threads": 1}))
    lose(flight, 3)
    calls, predict, counts = [], NanoTrack.predict, []
    monkeypatch.setattr(NanoTrack, "predict", lambda *arguments: calls.append(1) or predict(*arguments))
    for _ in range(20):
        flight.fly(1)
        counts.append(len(calls))
        calls.clear()
    assert budget - 1 <= max(counts) <= budget


def test_the_default_budget_reaches_the_far_corners(network):
    flight, reach = Flight(Scene(size=(1280, 720)), "assisted"), []
    lose(flight)
    for _ in range(120):
        flight.fly(1)
        reach += [abs(look.around.centre - (640 + 360j)) for look in flight.tracker.state.sweep.looks]
    assert max(reach) > 500


def test_weights_that_were_not_fitted_for_the_search_leave_it_off(network, tmp_path):
    (path := tmp_path / "own.json").write_text(to_json(load_weights()._replace(search=None)))
    results = []
    for change in ({"evidence.weights": str(path)}, {"network.budget": 0}):
        flight = Flight(config=Config.preset("assisted").replace(change))
        lose(flight, 12)
        flight.scene.target.place(100, -60)
        results.append(flight.fly(10))
    assert results[0] == results[1]


def test_the_search_finds_more_real_targets_after_a_gap_than_the_filters_alone(network, sequences):
    names = ["uav123_car14", "uav123_person12", "uav123_boat5", "otb_Woman"]
    runs = load_runs(sequences, [f"{name}@gap" for name in names])
    assisted = Config.preset("assisted")
    tracks = evaluate(runs, {"with": assisted, "without": assisted.replace({"network.budget": 0})})
    found, wrong = (
        {name: sum(track.scores()[measure] for track in tracks[name].values()) for name in tracks}
        for measure in ("found", "wrong")
    )
    assert found["with"] > found["without"] and not wrong["with"]
