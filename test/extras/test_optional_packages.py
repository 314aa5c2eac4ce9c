"""An optional package that is missing, too old or broken is refused by name, with a command to run."""

import re
import sys

import pytest

from fucolot_ros.extras import EXTRAS, PYMAVLINK, Extra, ExtraUnavailableError, install_command

GADGET = Extra("Gadget", "py-gadget", "gadget", oldest="2.4.42")


@pytest.fixture
def install_gadget(tmp_path, monkeypatch):
    """Puts a real package on the path, with this source and, as pip would, a record of its version."""

    def install(source, recorded_version=None):
        (tmp_path / "gadget").mkdir()
        (tmp_path / "gadget" / "__init__.py").write_text(source)
        (tmp_path / "gadget" / "part.py").write_text("NAME = 'part'")
        if recorded_version:
            record = tmp_path / f"py_gadget-{recorded_version}.dist-info"
            record.mkdir()
            (record / "METADATA").write_text(f"Name: py-gadget\nVersion: {recorded_version}\n")
        monkeypatch.syspath_prepend(tmp_path)

    yield install
    for name in ("gadget", "gadget.part"):
        sys.modules.pop(name, None)


def refusal(extra, submodule=""):
    with pytest.raises(ExtraUnavailableError) as error:
        extra.require("the job", submodule)
    return str(error.value)


def test_a_missing_package_is_named_with_its_command():
    command = install_command("py-gadget>=2.4.42")
    assert refusal(GADGET) == f"the job needs Gadget 2.4.42 or later, but it is not installed. Run: {command}"
    assert not GADGET.is_usable()


@pytest.mark.parametrize("version", ["2.4.42", "2.4.100", "2.10", "3", "10.0.0rc1", "2.4.42+local.1"])
def test_a_version_that_is_new_enough_is_imported(install_gadget, version):
    install_gadget(f"__version__ = '{version}'")
    assert GADGET.is_usable()
    assert GADGET.require("the job", "part").NAME == "part"


@pytest.mark.parametrize("version", ["2.4.41", "2.4.5", "2.4", "1.99.99"])
@pytest.mark.parametrize("is_in_the_module", [True, False])
def test_too_old_a_version_is_named(install_gadget, version, is_in_the_module):
    if is_in_the_module:
        install_gadget(f"__version__ = '{version}'", recorded_version="9.0")
    else:
        install_gadget("", recorded_version=version)
    assert f"needs Gadget 2.4.42 or later, but {version} is installed" in refusal(GADGET, "part")
    assert not GADGET.is_usable()


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import its_own_dependency", "its_own_dependency"),
        ("raise AttributeError('_ARRAY_API not found')", "_ARRAY_API"),
    ],
)
def test_a_package_that_does_not_load_gives_its_cause(install_gadget, source, cause):
    install_gadget(source, recorded_version="3.0")
    assert re.search(rf"but it does not load \(.*{cause}", refusal(GADGET))


def test_another_module_of_the_same_name_is_not_taken_for_the_package(install_gadget):
    install_gadget("")
    assert "the module `gadget` here is something else" in refusal(GADGET)


def test_pymavlink_2_4_41_is_too_old(monkeypatch):
    monkeypatch.setattr(pytest.importorskip("pymavlink"), "__version__", "2.4.41")
    assert "needs pymavlink 2.4.42 or later, but 2.4.41 is installed" in refusal(PYMAVLINK)


@pytest.mark.parametrize("path", ["pyproject.toml", "scripts/support/tools.txt"])
@pytest.mark.parametrize("extra", EXTRAS, ids=lambda extra: extra.distribution)
def test_the_build_files_ask_for_the_same_versions(repository, path, extra):
    requirement = rf'(?:^|"){extra.distribution}(?:[<>=~][^"\s]*)?(?="|\s|$)'
    found = re.findall(requirement, (repository / path).read_text(), re.MULTILINE)
    assert {text.lstrip('"') for text in found} == {extra.requirement}


def test_no_other_module_gives_pip_advice_of_its_own(repository):
    package = repository / "fucolot_ros"
    files = [path for path in package.rglob("*.py") if package / "extras" not in path.parents]
    assert [path for path in files if re.search(r"pip3? (un)?install", path.read_text())] == []
