"""The parameters' definitions, and the files that are written from them."""

import re
import subprocess
import sys

import pytest

from fucolot_ros.interface.parameters import NODE_PARAMETERS, PARAMETERS, Settings
from fucolot_ros.io.parameter_file import read_parameters
from fucolot_ros.tracking import SETTINGS, Config


def test_the_file_and_the_page_are_current(repository):
    subprocess.run([sys.executable, repository / "scripts/update_parameter_docs", "--check"], check=True)


def test_the_shipped_file_leaves_the_tracker_to_the_preset(repository):
    values = read_parameters(repository / "config/tracker.yaml")
    assert values.keys() == {name for name in NODE_PARAMETERS if Settings().values[name] != ""}
    assert Settings(values).values == Settings().values
    assert Settings(values | {"preset": "paper"}).tracker == Config.preset("paper")


def test_its_commented_settings_are_the_defaults(repository, tmp_path):
    text = (repository / "config/tracker.yaml").read_text()
    (tmp_path / "all.yaml").write_text(re.sub(r'# (\w+\.\w+: |threads: |\w+: "")', r"\1", text))
    values = read_parameters(tmp_path / "all.yaml")
    assert values.keys() == PARAMETERS.keys()
    assert Settings(values).values == Settings().values


def test_no_tracker_setting_hides_a_node_parameter():
    assert not NODE_PARAMETERS.keys() & SETTINGS.keys()


@pytest.mark.parametrize("roi", ["1,2,30,40", " 1, 2, 30, 40 ", "[1.0 2 30 40]", [1, 2, 30, 40]])
def test_a_roi_may_be_written_in_several_ways(roi):
    assert Settings({"roi": roi, "use_sim_time": True}).roi == (1, 2, 30, 40)


@pytest.mark.parametrize(
    ("values", "cause"),
    [({"image_qos": "fast"}, "best_effort"), ({"roi": "1,2"}, "four"), ({"presett": "paper"}, "mean preset")],
)
def test_errors_name_the_fix(values, cause):
    with pytest.raises(ValueError, match=cause):
        Settings(values)
