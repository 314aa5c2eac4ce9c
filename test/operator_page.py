"""Uses the operator's page in real Chromium, as a person does: by what is on the screen.

With FUCOLOT_SCREENSHOTS=FOLDER, each state that a test reaches is saved there.
"""

import os
import re
import shutil
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

from numbered_video import BITS, STRIP

from fucolot_ros.tracking import iou

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
PATIENCE = 60.0
DEVICES = {
    "phone": {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True},
    "turned phone": {"viewport": {"width": 640, "height": 360}, "has_touch": True, "is_mobile": True},
    "laptop": {"viewport": {"width": 1280, "height": 720}},
}
_READ_NUMBER = f"""() => {{
  const picture = document.querySelector("#picture");
  const row = picture.getContext("2d").getImageData(0, picture.height * (1 - {STRIP} / 2), picture.width, 1);
  const bit = (index) => row.data[4 * Math.floor((index + 0.5) * picture.width / {BITS})] > 127;
  return [...Array({BITS}).keys()].reduce((sum, index) => sum + (bit(index) << index), 0);
}}"""
_READ_BOXES = f"""(selector) => {{
  const frame = document.querySelector("#frame").getBoundingClientRect();
  const boxes = [...document.querySelectorAll(selector)].map((box) => box.getBoundingClientRect());
  const shares = ({{ x, y, width, height }}) =>
    [(x - frame.x) / frame.width, (y - frame.y) / frame.height, width / frame.width, height / frame.height];
  return [({_READ_NUMBER})(), boxes.map(shares)];
}}"""


@contextmanager
def launched_chromium():
    """It can reach only this machine. A page under a name in .test is no secure context, as on a LAN."""
    from playwright.sync_api import sync_playwright

    rules = "--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[rules, "--no-proxy-server"])
        yield browser
        browser.close()


@contextmanager
def viewing(source, *options, env=None):
    """Run `fucolot view`, and yield the process with the `link` that it prints."""
    command = ["fucolot", "view", str(source), "--port=0", "--no-browser", *options]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | (env or {})
    ) as process:
        try:
            process.link = process.stdout.readline().split()[1]
            yield process
        finally:
            process.kill()


class Operator:
    """One browser tab. Use it in a `with`, which fails if the page has had an error."""

    def __init__(self, browser, device):
        self.device, self.by_touch = device, device != "laptop"
        self._context = browser.new_context(**DEVICES[device])
        self.page, self._errors = self._context.new_page(), []
        self.page.set_default_timeout(1000 * PATIENCE)
        self.page.on("pageerror", lambda error: self._errors.append(error))
        self._touch = self._context.new_cdp_session(self.page)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._context.close()
        assert not self._errors

    def open(self, link, video):
        self.video = video
        self.page.goto(link)
        return self

    def until(self, condition, what=""):
        deadline = time.monotonic() + PATIENCE
        while not (value := condition()):
            assert time.monotonic() < deadline, f"no {what or condition}: {self.page.inner_text('body')!r}"
            self.page.wait_for_timeout(20)
        return value

    def reads(self, pattern, where="#banner", picture=None):
        """Wait until a part of the page says this."""
        found = self.until(lambda: re.search(pattern, self.page.inner_text(where), re.DOTALL), pattern)
        if picture and (folder := os.environ.get("FUCOLOT_SCREENSHOTS")):
            self.page.screenshot(path=Path(folder, f"{self.device} {picture}.png"))
        return found

    def is_told(self, pattern, picture=None):
        self.reads(pattern, "#notice", picture)

    def press(self, name, target=None):
        """Press a button: of a target's row if one is given by its place. Open the list if that is needed."""
        button = self.page.locator("#bar button, #player button, #facts button, #panel > button")
        if target is not None:
            button = self.row(target).locator("button")
        button = button.filter(has_text=re.compile(f"^{name}"))
        if not button.is_visible() and name.startswith("Load"):
            self.show_list(True)
        button.tap() if self.by_touch else button.click()

    def show_list(self, wanted):
        toggle = self.page.locator("#list")
        if toggle.is_visible() and (toggle.get_attribute("aria-expanded") == "true") != wanted:
            self.press("Targets")

    def row(self, place):
        self.show_list(True)
        return self.page.locator("#targets li").nth(place)

    def rename(self, place, label):
        self.row(place).locator("input").fill(label)
        self.page.keyboard.press("Enter")

    def download(self, name, target=None):
        with self.page.expect_download() as started:
            self.press(name, target)
        return started.value

    def load(self, path):
        with self.page.expect_file_chooser() as chooser:
            self.press("Load")
        chooser.value.set_files(path)

    @property
    def number(self):
        """That of the picture on the screen."""
        return self.page.evaluate(_READ_NUMBER)

    def boxes(self, kind="box"):
        """The picture's number, and the boxes over it in the video's pixels."""
        number, shares = self.page.evaluate(_READ_BOXES, f"#boxes .{kind}")
        scales = 2 * self.video.size
        return number, [tuple(x * scale for x, scale in zip(box, scales, strict=True)) for box in shares]

    def sees_box(self, kind="selected", other=False, overlap=0.5):
        """Wait until such a box is drawn on the target, or on the other thing."""

        def is_on_it():
            number, boxes = self.boxes(kind)
            return any(iou(box, self.video.box(number, other)) > overlap for box in boxes)

        self.until(is_on_it, f"{kind} box")

    def hold(self, other=False, centre=False):
        """Press on a thing's corner or centre, again if it has just moved on. Return its box."""
        self.show_list(False)

        def attempt():
            x, y, width, height = box = self.video.box(self.number, other)
            self.finger("down", x + centre * width / 2, y + centre * height / 2)
            is_held = self.page.locator("#drawn").is_visible()
            if is_held and iou(self.video.box(self.number, other), box) > 0.85:
                return box
            self.finger("cancel")
            return None

        return self.until(attempt, "hold on the picture")

    def drag(self, other=False, while_held=lambda: None):
        x, y, width, height = self.hold(other)
        self.finger("move", x + width, y + height)
        while_held()
        self.finger("up")

    def tap(self, other=False):
        self.hold(other, centre=True)
        self.finger("up")

    def finger(self, does, x=0, y=0, size=None):
        """Go down, move, up or cancel, at a pixel of a picture of this size."""
        frame, (width, height) = self.page.locator("#frame").bounding_box(), size or self.video.size
        point = {"x": frame["x"] + x / width * frame["width"], "y": frame["y"] + y / height * frame["height"]}
        if self.by_touch:
            kind = {"down": "touchStart", "move": "touchMove", "up": "touchEnd", "cancel": "touchCancel"}[
                does
            ]
            points = [point] if does in ("down", "move") else []
            self._touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        elif does in ("down", "move"):
            self.page.mouse.move(**point)
            if does == "down":
                self.page.mouse.down()
        else:
            if does == "cancel":
                self.page.keyboard.press("Escape")
            self.page.mouse.up()
