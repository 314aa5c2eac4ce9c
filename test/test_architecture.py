"""The rules of the package's layout, checked on its source."""

import ast
import re
from collections import defaultdict
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[1] / "fucolot_ros"
LAYERS = [
    "extras",
    "files",
    "tracking",
    "geometry",
    "pipeline",
    "interface",
    "io",
    "drawing",
    "web",
    "mavlink",
    "ros",
    "evaluation",
    "training",
    "cli",
]
"""Each may import only those before it."""
TRACKING_LAYERS = [
    "preprocessing",
    "features",
    "short_term",
    "verification",
    "redetection",
    "network",
    "click",
    "stages",
]
ROS_COMMANDS = {"cli/doctor.py", "cli/play.py", "cli/select.py", "cli/ros_session.py"}
ROS_MODULES = re.compile(
    r"(rclpy|\w+_(msgs|srvs|interfaces)|cv_bridge|(tf2|launch|ament|rosidl|rosbag2)\w*"
    r"|fucolot_ros\.(msg|srv|ros))\b"
)


@pytest.fixture(scope="module")
def sources():
    """Each module's syntax tree, by its path inside the package."""
    paths = sorted(PACKAGE.rglob("*.py"))
    assert paths
    return {path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text()) for path in paths}


def imported_names(path, tree):
    """Yield the full name of all that a module imports: at its top, in a function, or by importlib."""
    package = ".".join(["fucolot_ros", *Path(path).parent.parts])
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
            names = (each.value for each in node.args[:1] if isinstance(each, ast.Constant))
            yield from (resolve_name(name, package) for name in names)


def imports(sources):
    return [(path, name) for path, tree in sources.items() for name in imported_names(path, tree)]


def at_run_time(tree):
    """Return a module without its `if TYPE_CHECKING:` blocks."""
    return ast.Module(
        [node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CHECKING")], []
    )


def undocumented(parent, prefix=""):
    """Yield the classes, and the public functions and methods, that have no docstring."""
    for node in ast.iter_child_nodes(parent):
        if isinstance(node, ast.ClassDef):
            if not ast.get_docstring(node):
                yield prefix + node.name
            yield from undocumented(node, f"{prefix}{node.name}.")
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            decorators = [ast.unparse(each) for each in node.decorator_list]
            documented_elsewhere = any(each.endswith((".setter", "overload")) for each in decorators)
            if not (node.name.startswith("_") or documented_elsewhere or ast.get_docstring(node)):
                yield prefix + node.name
        else:
            yield from undocumented(node, prefix)


def shared_names(names_and_paths):
    paths = defaultdict(list)
    for name, path in names_and_paths:
        paths[name].append(path)
    return [f"{name}: {', '.join(each)}" for name, each in paths.items() if len(each) > 1]


def assert_none(faults):
    assert not faults, "\n".join(["", *faults])


def test_the_checks_see_lazy_imports_and_missing_docstrings():
    tree = ast.parse(
        "class A:\n"
        "    def late(self):\n"
        "        from .. import cli\n"
        "        import rclpy.node\n"
        "        importlib.import_module('.text')\n"
        "    def _private(self): pass\n"
    )
    assert set(imported_names("io/a.py", tree)) == {"fucolot_ros.cli", "rclpy.node", "fucolot_ros.io.text"}
    assert list(undocumented(tree)) == ["A", "A.late"]


def test_every_module_is_in_a_layer(sources):
    assert_none([path for path in sources if path != "__init__.py" and path.split("/")[0] not in LAYERS])


def test_the_root_has_no_code_because_the_message_generator_replaces_it(sources):
    root = sources["__init__.py"]
    assert ast.get_docstring(root) and len(root.body) == 1


def test_imports_point_one_way(sources):
    faults = []
    for path, name in imports(sources):
        layer = path.split("/")[0]
        later = LAYERS[LAYERS.index(layer) + 1 :] if layer in LAYERS else []
        if any(name.split(".")[:2] == ["fucolot_ros", each] for each in later):
            faults.append(f"{path} imports {name}")
    assert_none(faults)


def test_imports_point_one_way_inside_tracking_but_for_type_annotations(sources):
    faults = []
    for index, layer in enumerate(TRACKING_LAYERS):
        later = tuple(f"fucolot_ros.tracking.{each}." for each in TRACKING_LAYERS[index + 1 :])
        modules = {
            path: at_run_time(tree) for path, tree in sources.items() if path.startswith(f"tracking/{layer}/")
        }
        assert modules
        faults += [f"{path} imports {name}" for path, name in imports(modules) if name.startswith(later)]
    assert_none(faults)


def test_only_the_nodes_and_the_ros_commands_use_ros(sources):
    uses = [(path, name) for path, name in imports(sources) if ROS_MODULES.match(name)]
    allowed = {path for path in sources if path.startswith("ros/")} | ROS_COMMANDS
    assert_none([f"{path} imports {name}" for path, name in uses if path not in allowed])


def test_one_module_imports_the_private_parts_of_rclpy(sources):
    users = {path for path, name in imports(sources) if re.match(r"rclpy\.(impl\b|(.*\.)?_)", name)}
    assert users == {"ros/rclpy_internals.py"}


def test_no_two_modules_share_a_name(sources):
    assert_none(shared_names((Path(path).name, path) for path in sources if not path.endswith("__.py")))


def test_no_two_classes_share_a_name(sources):
    nodes = [(node, path) for path, tree in sources.items() for node in ast.walk(tree)]
    assert_none(shared_names((node.name, path) for node, path in nodes if isinstance(node, ast.ClassDef)))


def test_every_module_class_and_public_function_has_a_docstring(sources):
    faults = [path for path, tree in sources.items() if not ast.get_docstring(tree)]
    faults += [f"{path}: {name}" for path, tree in sources.items() for name in undocumented(tree)]
    assert_none(faults)
