"""Working Blender's window from inside, as a user would: find a button by pointing at it, click, type, look.

Everything that takes time is a generator, which `play` steps from a timer.
"""

import os
import subprocess
import sys
import tempfile
import time
import traceback
from pathlib import Path

import bpy


def play(script) -> None:
    """Run a generator to its end and quit, with status 1 if it raises. It yields the seconds to pause."""

    def step():
        try:
            return next(script) or 0.01
        except StopIteration:
            status = 0
        except BaseException:
            traceback.print_exc()
            status = 1
        sys.stdout.flush()
        os._exit(status)

    bpy.context.preferences.view.show_splash = False
    bpy.app.timers.register(step, first_interval=1, persistent=True)


def window():
    return bpy.context.window_manager.windows[0]


def area(kind="VIEW_3D"):
    return next(each for each in window().screen.areas if each.type == kind)


def region(kind="UI", of="VIEW_3D"):
    return next(each for each in area(of).regions if each.type == kind)


def inside(kind="WINDOW", of="VIEW_3D"):
    return bpy.context.temp_override(window=window(), area=area(of), region=region(kind, of))


def centre(of="VIEW_3D"):
    main = region("WINDOW", of)
    return main.x + main.width // 2, main.y + main.height // 2


def until(condition, what, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        yield 0.1


class Hand:
    def __init__(self):
        self.x = self.y = self.clicks = 0
        self.last_seen = {}

    def point(self, x, y):
        self.x, self.y = round(x), round(y)
        window().event_simulate("MOUSEMOVE", "NOTHING", x=self.x, y=self.y)
        yield
        yield

    def press(self, key, **extras):
        for value in ("PRESS", "RELEASE"):
            window().event_simulate(key, value, x=self.x, y=self.y, **extras)
            extras.pop("unicode", None)
            yield 0.05
        yield 0.1

    def type(self, text):
        for letter in text:
            window().event_simulate("A", "PRESS", unicode=letter, x=self.x, y=self.y)
            window().event_simulate("A", "RELEASE", x=self.x, y=self.y)
        yield 0.3

    def click_at(self, x, y):
        yield from self.point(x + 1, y)
        yield from self.point(x, y)
        self.clicks += 1
        yield from self.press("LEFTMOUSE")

    def drag(self, x, y, to_x, to_y):
        yield from self.point(x, y)
        window().event_simulate("LEFTMOUSE", "PRESS", x=self.x, y=self.y)
        for share in (0.1, 0.5, 1):
            yield from self.point(x + share * (to_x - x), y + share * (to_y - y))
        window().event_simulate("LEFTMOUSE", "RELEASE", x=self.x, y=self.y)
        yield 0.3

    def pointed_at(self) -> str:
        """The sidebar button under the pointer: an operator's call, or a property's path."""
        with inside("UI"):
            if bpy.ops.ui.copy_python_command_button.poll():
                bpy.ops.ui.copy_python_command_button()
                return bpy.context.window_manager.clipboard
            _, path, index = bpy.context.property or (None, "", -1)
            return f"{path}[{index}]" if index >= 0 else path

    def find(self, name, across=0.4, below=None, upwards=False):
        """Run the pointer along the sidebar, `across` of its width in, to the first button with `name` in it."""
        sidebar = region()
        heights = range((below or sidebar.y + sidebar.height - 14), sidebar.y, -16)
        for y in (*self.last_seen.get(name, ()), *(reversed(heights) if upwards else heights)):
            yield from self.point(sidebar.x + across * sidebar.width, y)
            if name in self.pointed_at():
                self.last_seen[name] = [y]
                return self.x, self.y
        subprocess.run(["import", "-silent", "-window", "root", Path(tempfile.gettempdir(), "walkthrough.png")])
        raise AssertionError(f"The sidebar has no button for {name}. See walkthrough.png in the temporary folder.")

    def click(self, name, across=0.4, below=None, upwards=False):
        place = yield from self.find(name, across, below, upwards)
        yield from self.click_at(*place)
        return place

    def toggle_panel(self, under, nth=0):
        """Click the nth closed panel's header under a button. Headers can't be asked for their names."""
        x, y = yield from self.find(under, 0.25, upwards=True)
        while under in self.pointed_at():
            y -= 3
            yield from self.point(x, y)
        yield from self.click_at(x, y - 24 - 26 * nth)
        yield 0.6

    def fill(self, name, text, across=0.4, upwards=False):
        """Type into a field, in place of what it holds."""
        yield from self.click(name, across, upwards=upwards)
        yield from self.type(text)
        yield from self.press("RET")

    def scroll(self, notches):
        """Down the sidebar, or up if negative."""
        yield from self.point(region().x + 5, region().y + region().height // 2)
        for _ in range(abs(notches)):
            window().event_simulate("WHEELDOWNMOUSE" if notches > 0 else "WHEELUPMOUSE", "PRESS", x=self.x, y=self.y)
        yield 0.6


def picture(path: Path, *regions):
    """Save the screen, or the box around some regions or areas. Blender's own screenshots are black under Xvfb."""
    area().tag_redraw()
    yield
    yield 0.4
    crop = []
    if regions:
        left, right = min(each.x for each in regions), max(each.x + each.width for each in regions)
        bottom, top = min(each.y for each in regions), max(each.y + each.height for each in regions)
        crop = ["-crop", f"{right - left}x{top - bottom}+{left}+{window().height - top}", "+repage"]
    few_colours = ["+dither", "-colors", "128", "-strip", "-define", "png:format=png8"]
    subprocess.run(["import", "-silent", "-window", "root", *crop, *few_colours, path], check=True)
