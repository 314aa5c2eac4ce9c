"""What the package declares agrees with what its code needs."""

import ast
import json
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

ROSDEP_KEYS = {
    "cv2": "python3-opencv",
    "PIL": "python3-pil",
    "rosbags": "python3-rosbags-pip",
    "lz4": "python3-rosbags-pip",  # This and zstd come with rosbags.
    "backports": "python3-rosbags-pip",
    **{name: f"python3-{name}" for name in ("matplotlib", "numpy", "pytest", "qrcode", "scipy")},
    **{name: f"python3-{name}" for name in ("tornado", "tqdm", "yaml")},
}
OPTIONAL = {"av", "onnxruntime", "pymavlink", "serial", "trax"}
"""They have no rosdep key, and are imported only by what needs them."""
SKIPPED_WITHOUT = {"mavsdk", "playwright"}
"""Only tests import these, after `pytest.importorskip`."""


def imports(path, repository):
    """Every module that a file imports, as a list of the parts of its absolute name."""
    package = list(path.relative_to(repository).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            module = node.module.split(".") if node.module else []
            yield from ([*base, *module, alias.name] for alias in node.names)


def needed_by(repository, *folders):
    """Return the rosdep key of each package that the code in these folders imports."""
    files = [path for folder in folders for path in (repository / folder).rglob("*.py")]
    imported = {parts[0] for path in files for parts in imports(path, repository)}
    foreign = imported - {*sys.stdlib_module_names, "compression", "fucolot_ros", *OPTIONAL}
    return {ROSDEP_KEYS.get(name, name) for name in foreign}


def declared(repository, *tags):
    manifest = ElementTree.parse(repository / "package.xml").getroot()
    return {element.text for element in manifest if element.tag in tags}


def test_package_xml_names_everything_that_is_imported(repository):
    needed = needed_by(repository, "fucolot_ros", "launch", "examples")
    assert needed <= declared(repository, "depend", "exec_depend")


def test_package_xml_names_what_the_tests_import_and_no_python_package_that_nothing_does(repository):
    folders = ("test", "scripts/support")
    helpers = {path.stem for folder in folders for path in (repository / folder).rglob("*")}
    needed = needed_by(repository, *folders) - helpers - SKIPPED_WITHOUT
    keys = declared(repository, "depend", "exec_depend", "test_depend")
    assert needed <= keys
    assert {key for key in keys if key.startswith("python3-")} <= needed | needed_by(
        repository, "fucolot_ros"
    )


@pytest.mark.parametrize(
    ("name", "upstream_hash"),
    [
        ("Detection2D", "RIHS01_0d12b69df5c593b3455b7346fac8205437a7d4bcb09b9e0e0b2dde787ded38ea"),
        ("Detection2DArray", "RIHS01_214274120007f4a683866481336b70310268cfa107aebe9d594a6acf75bda968"),
    ],
)
def test_vision_msgs_has_the_wire_layout_of_upstream(name, upstream_hash):
    """Its versions 4.1.1 and 4.2.0 have the same messages."""
    pytest.importorskip("vision_msgs.msg")
    from ament_index_python import get_package_share_directory

    description = Path(get_package_share_directory("vision_msgs"), "msg", f"{name}.json")
    if not Path(get_package_share_directory("std_msgs"), "msg", "Header.json").exists():
        pytest.skip("Humble has no type hashes")
    hashes = {
        item["type_name"]: item["hash_string"] for item in json.loads(description.read_text())["type_hashes"]
    }
    assert hashes[f"vision_msgs/msg/{name}"] == upstream_hash


def test_the_shipped_parameters_suit_humble_s_ros2_param_load(repository):
    """It prints each value and parses that again, which turns "" into None and 1e-05 into text."""
    file = yaml.safe_load((repository / "config" / "tracker.yaml").read_text())
    values = file["/**"]["ros__parameters"]
    assert {name: yaml.safe_load(str(value)) for name, value in values.items()} == values


def test_the_manual_tells_users_of_nav2_not_to_wait_for_a_bond(repository):
    assert "`bond_timeout` to `0.0`" in (repository / "docs" / "integration.md").read_text()
