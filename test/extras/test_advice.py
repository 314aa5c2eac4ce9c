"""The command in our messages, run by the real pip on wheels that the test makes, and the manual's copy."""

import os
import re
import shlex
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from fucolot_ros.extras import ONBOARD_EXTRAS, install_command, opencv_advice


def write_wheel(folder, name, version, requires=None):
    record = f"{name}-{version}.dist-info"
    metadata = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
    path = folder / f"{name}-{version}-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as wheel:
        wheel.writestr(f"{name}.py", f"__version__ = '{version}'\n")
        wheel.writestr(f"{record}/METADATA", metadata + (f"Requires-Dist: {requires}\n" if requires else ""))
        wheel.writestr(f"{record}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        wheel.writestr(f"{record}/RECORD", "")
    return path


@pytest.fixture
def environment(tmp_path, repository):
    """As on Ubuntu 22.04: NumPy 1.21.5 is installed, and a package's newest release wants 1.21.6."""
    index, distribution = tmp_path / "index", tmp_path / "distribution"
    index.mkdir()
    write_wheel(index, "numpy", "2.0.0")
    write_wheel(index, "gadget", "1.0", requires="numpy>=1.21.0")
    write_wheel(index, "gadget", "2.0", requires="numpy>=1.21.6")
    with zipfile.ZipFile(write_wheel(tmp_path, "numpy", "1.21.5")) as wheel:
        wheel.extractall(distribution)
    (distribution / "extras").symlink_to(repository / "fucolot_ros" / "extras")
    return {
        "HOME": str(tmp_path / "home"),
        "PYTHONPATH": str(distribution),
        "PYTHONDONTWRITEBYTECODE": "1",
        "PIP_CONFIG_FILE": os.devnull,
        "PIP_NO_INDEX": "1",
        "PIP_FIND_LINKS": str(index),
    }


def output(command, environment):
    result = subprocess.run(command, env=environment, cwd="/", capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()


def follow_the_advice(python, environment):
    """Return the versions of the package and of NumPy that a new process finds, and where the package is."""
    ask = "import extras; print(extras.install_command('gadget>=1'))"
    output(["/bin/sh", "-c", output([python, "-c", ask], environment)], environment)
    look = "import gadget, numpy; print(gadget.__version__, numpy.__version__, gadget.__file__)"
    return output([python, "-c", look], environment).split(maxsplit=2)


def test_on_the_system_s_python_it_goes_to_the_user_s_folder_and_numpy_stays(environment):
    python = "/usr/bin/python3"  # Externally managed since Debian 12 and Ubuntu 23.04.
    if not os.path.exists(python) or subprocess.run([python, "-c", "import pip"], env={}).returncode:
        pytest.skip("needs apt's python3-pip")
    gadget, numpy, path = follow_the_advice(python, environment)
    assert (gadget, numpy) == ("1.0", "1.21.5")
    assert path.startswith(environment["HOME"])


def test_in_a_virtual_environment_it_goes_there_and_numpy_stays(environment, tmp_path):
    folder = tmp_path / "my venv"
    if subprocess.run([sys.executable, "-m", "venv", folder], env={}).returncode:
        pytest.skip("needs apt's python3-venv")
    gadget, numpy, path = follow_the_advice(folder / "bin" / "python", environment)
    assert (gadget, numpy) == ("1.0", "1.21.5")
    assert path.startswith(str(folder))


@pytest.fixture
def system_python(monkeypatch):
    monkeypatch.setattr(sys, "executable", "python3")
    monkeypatch.setattr(sys, "prefix", "/usr")
    monkeypatch.setattr(sys, "base_prefix", "/usr")


def test_the_manual_gives_the_command_that_the_messages_give(repository, system_python):
    page = (repository / "docs" / "install.md").read_text()
    (recipe,) = re.findall(r"```bash\n(PIP_BREAK[^`]+)```", page)
    recipe = recipe.replace("$(python3 -c 'import numpy; print(numpy.__version__)')", np.__version__)
    advised = install_command(*(extra.requirement for extra in ONBOARD_EXTRAS))
    assert shlex.split(recipe.replace("\\\n", "")) == shlex.split(advised)


def test_no_other_page_tells_users_to_pip_install_a_package(repository):
    pages = [repository / "README.md", *(repository / "docs").glob("*.md")]
    giving_advice = [page.name for page in pages if re.search(r"pip3? install +[^ .]", page.read_text())]
    assert giving_advice == ["install.md"]


def test_a_conda_environment_is_no_system_python(system_python, monkeypatch, tmp_path):
    (tmp_path / "conda-meta").mkdir()
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path))
    assert install_command("av") == f"python3 -m pip install av numpy=={np.__version__}"


def test_the_system_s_opencv_is_never_replaced(system_python, monkeypatch):
    assert "pip" not in opencv_advice("opencv-contrib-python")
    monkeypatch.setattr(sys, "prefix", "/my/venv")
    assert opencv_advice("opencv-contrib-python").endswith(install_command("opencv-contrib-python"))
