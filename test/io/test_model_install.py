"""`fucolot model install`, with small stand-ins for the files, against a server on loopback."""

import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from fucolot_ros.cli.main import main
from fucolot_ros.tracking.network import model_files

CONTENT = {"backbone.onnx": b"backbone" * 20_000, "head.onnx": b"head" * 100}


@pytest.fixture
def source(tmp_path, monkeypatch):
    """The folder that the server serves."""
    (folder := tmp_path / "server" / "v3").mkdir(parents=True)
    files = []
    for name, content in CONTENT.items():
        (folder / name).write_bytes(content)
        files.append(model_files.ModelFile("v3", name, len(content), hashlib.sha256(content).hexdigest()))
    with HTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder.parent)) as server:
        server.handle_error = lambda *_: None  # We hang up on a file that is too long.
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        monkeypatch.setattr(model_files, "SOURCE", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setattr(model_files, "VERSION_3", files)
        monkeypatch.setattr(model_files, "VERSION_2", [])
        monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
        monkeypatch.setenv("no_proxy", "*")
        yield folder
        server.shutdown()


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


def installed(folder=""):
    return {path.name: path.read_bytes() for path in model_files.model_folder(folder).glob("*")}


def test_it_downloads_once_and_credits_the_author(source, tmp_path, capsys):
    assert main(["model", "install"]) == 0
    assert installed(tmp_path / "data/fucolot_ros/models") == CONTENT
    assert "Honglin Chu" in capsys.readouterr().out
    (source / "head.onnx").unlink()
    assert main(["model", "install"]) == 0


def test_it_mends_a_damaged_file(source):
    assert main(["model", "install"]) == 0
    (model_files.model_folder() / "head.onnx").write_bytes(b"HEAD" * 100)
    with pytest.raises(ValueError, match=r"head\.onnx is damaged.*fucolot model install"):
        model_files.VERSION_3[1].find(model_files.model_folder())
    assert main(["model", "install"]) == 0 and installed() == CONTENT


@pytest.mark.parametrize("above", [".", ".."])
def test_it_copies_from_a_folder_to_a_chosen_one(source, tmp_path, above):
    assert main(["model", "install", str(source / above), "--to", str(tmp_path / "on board")]) == 0
    assert installed(tmp_path / "on board") == CONTENT and not installed()


@pytest.mark.parametrize("offline", [False, True])
@pytest.mark.parametrize(
    "content", [None, b"", b"<html>Log in</html>", b"HEAD" * 100, b"head" * 1_000_000], ids=range(5)
)
def test_a_missing_or_wrong_file_is_named_and_replaces_nothing(source, capsys, content, offline):
    (source / "backbone.onnx").unlink()
    if content is not None:
        (source / "backbone.onnx").write_bytes(content)
    model_files.model_folder().mkdir(parents=True)
    (model_files.model_folder() / "backbone.onnx").write_bytes(b"mine")
    assert main(["model", "install", *[str(source)] * offline]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "backbone.onnx" in line and ("SHA-256" in line) == (content is not None)
    assert installed() == {"backbone.onnx": b"mine"}


@pytest.mark.parametrize("by_link", [False, True])
def test_a_user_s_own_file_is_neither_replaced_nor_advised_to_be(source, tmp_path, capsys, by_link):
    (own := tmp_path / "mine" / "head.onnx").parent.mkdir()
    own.write_bytes(b"mine")
    folder = model_files.model_folder() if by_link else own.parent
    if by_link:
        folder.mkdir(parents=True)
        (folder / own.name).symlink_to(own)
    with pytest.raises(ValueError, match="move it away") as advice:
        model_files.VERSION_3[1].find(folder)
    assert main(["model", "install", "--to", str(folder)]) == 2
    assert str(advice.value) in capsys.readouterr().err and installed(folder) == {"head.onnx": b"mine"}


def test_our_own_folder_is_mended_by_any_name(source, tmp_path):
    assert main(["model", "install"]) == 0
    (tmp_path / "link").symlink_to(model_files.model_folder())
    (tmp_path / "link" / "head.onnx").write_bytes(b"cut off")
    assert main(["model", "install", "--to", str(tmp_path / "link")]) == 0 and installed() == CONTENT
