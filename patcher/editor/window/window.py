"""The window's life: opening, a frame at a time, resting when nothing moves, and closing."""

import gc
import time
import traceback
from pathlib import Path
from typing import Self

import dearpygui.dearpygui as dpg

from engine.compiler.background import BackgroundCompiler
from patcher.editor.app import Editor
from patcher.editor.model.settings import MAX_SIZE, MIN_SIZE, SCALES, Settings
from patcher.editor.ui import theme
from patcher.editor.ui.geometry import clamp
from patcher.editor.ui.text_metrics import TextMetrics
from patcher.editor.window import native
from patcher.editor.window.desktop import Desktop
from patcher.editor.window.fonts import Fonts, reaching_fonts
from patcher.editor.window.input_polling import InputPoller
from patcher.editor.window.renderer import DrawListRenderer
from patcher.editor.window.text_box import TextBox
from patcher.patch import Patch

NAME = "Patcher"
FRAME_SECONDS, REST_SECONDS = 1 / 60, 0.1
ALERT_FRAMES = 3
"""Frames rendered after any input, since Dear ImGui hands over queued events one frame at a time."""
OBJECTS_BETWEEN_COLLECTIONS = 20_000
MAX_FAILURES_IN_A_ROW = 30


class Window:
    def __init__(self, patch: Patch, compiler: BackgroundCompiler | None = None) -> None:
        settings = Settings.load()
        with reaching_fonts() as fonts:
            self._open(settings, fonts)
        self._desktop = Desktop(self.native)
        self.editor = Editor(patch, settings, self._desktop, compiler)
        self.editor.compositor.metrics = TextMetrics(self._fonts.measure)
        self.editor.files.offer_recovery()
        self.renderer, self.text_box, self._poller = (
            DrawListRenderer(self._fonts.code),
            TextBox(self._fonts),
            InputPoller(self.editor.inputs),
        )
        self._dropped: list[list[str]] = []
        self.native.on_drop(self._dropped.append)
        self._title = ""
        self._alert, self._began = ALERT_FRAMES, time.monotonic()
        # What has been loaded so far stays, and looking through it for garbage would cost whole frames.
        gc.freeze()
        gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)

    def _open(self, settings: Settings, fonts: tuple[str, str]) -> None:
        native.prepare_process()
        dpg.create_context()
        dpg.configure_app(manual_callback_management=True, keyboard_navigation=False)
        self._fonts = Fonts(*fonts)
        self._scale = settings.scale or 1.0
        dpg.create_viewport(
            title=NAME,
            width=round(settings.width * self._scale),
            height=round(settings.height * self._scale),
            x_pos=0,
            y_pos=0,
            min_width=MIN_SIZE[0],
            min_height=MIN_SIZE[1],
            clear_color=theme.CANVAS,
            disable_close=True,
            vsync=False,
        )
        with dpg.handler_registry():
            dpg.add_mouse_wheel_handler(callback=self._wheel)
        dpg.set_exit_callback(self._close_box)
        dpg.setup_dearpygui()
        dpg.show_viewport()
        self.native = native.find_window(NAME)
        self._desktop_scale = min(SCALES, key=lambda each: abs(each - self.native.content_scale()))
        self._resize(settings)
        dpg.render_dearpygui_frame()

    def _resize(self, settings: Settings) -> None:
        wanted = settings.width * self._scale, settings.height * self._scale
        width, height = (
            round(min(each, room or each))
            for each, room in zip(wanted, self.native.read_work_area(), strict=True)
        )
        dpg.configure_viewport(0, width=width, height=height)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._desktop.close()
        self.native.close()
        try:
            self.editor.close()
        finally:
            dpg.destroy_context()

    def _wheel(self, notches: float) -> None:
        self.editor.inputs.wheel(notches)

    def _close_box(self, _: object) -> None:
        self.editor.files.quit()

    def run(self) -> None:
        """A mistake of our own is printed and survived, so that the user can still save."""
        failures = 0
        while not self.editor.is_done and dpg.is_dearpygui_running():
            try:
                self.step()
                failures = 0
            except Exception as error:
                failures += 1
                if failures == MAX_FAILURES_IN_A_ROW:
                    raise
                traceback.print_exc()
                self.editor.overlays.close_all()
                self.editor.view.select([])
                self.editor.messages.say(
                    f"The editor met an error of its own ({error!r}). Your patch is as it was.", is_fault=True
                )

    def step(self) -> None:
        """One frame, or one look at whether a frame is needed, and the pause after it."""
        began = time.monotonic()
        if self.update() or not self.is_settled or self.editor.overlays.typing:
            self.render()
        is_busy = self._alert or self.editor.meters.is_moving or self.editor.overlays.typing
        self._pause(began + (FRAME_SECONDS if is_busy else REST_SECONDS))

    @property
    def is_settled(self) -> bool:
        """Whether all input so far has been taken."""
        return not (self._alert or self.native.wait_for_input(0))

    def update(self) -> bool:
        """All of a frame's Python work. Returns whether the drawing has changed."""
        self._follow_size()
        self.editor.tick(time.monotonic() - self._began)
        return self.draw()

    def draw(self) -> bool:
        """Hands the layers to Dear PyGui."""
        editor = self.editor
        self.text_box.show(editor.overlays.typing, editor.compositor.scale)
        title = f"{'• ' * editor.document.unsaved}{editor.document.title} – {NAME}"
        if title != self._title:
            self._title = title
            self.native.set_title(title.encode(errors="replace").decode())
        return self.renderer.draw(editor.compositor)

    def render(self) -> None:
        """Shows the drawing, and takes the input that has come in."""
        editor = self.editor
        dpg.render_dearpygui_frame()
        editor.clock.now = max(editor.clock.now, time.monotonic() - self._began)
        if (text := self.text_box.typed(editor.overlays.typing)) is not None:
            editor.inputs.type(text)
        calls = dpg.get_callback_queue() or ()
        is_active = self._poller.read(editor.compositor.scale) or calls or self._dropped
        self._alert = ALERT_FRAMES if is_active else max(self._alert - 1, 0)
        for callback, _, value, _ in calls:
            if callback:
                callback(value)
        while self._dropped:
            editor.inputs.drop(*map(Path, self._dropped.pop(0)))

    def _pause(self, until: float) -> None:
        left = max(until - time.monotonic(), 0)
        if self._alert:
            time.sleep(left)
        else:
            self.native.wait_for_input(left)

    def _follow_size(self) -> None:
        editor, settings = self.editor, self.editor.settings
        scale = settings.scale or self._desktop_scale
        if scale != self._scale:
            self._scale = scale
            self._resize(settings)
            self._alert = ALERT_FRAMES
            return
        pixels = dpg.get_viewport_client_width(), dpg.get_viewport_client_height()
        if min(pixels) > 0:
            # A window that is too small for the chosen scale gets the largest that fits.
            editor.compositor.scale = min(
                scale, *(each / least for each, least in zip(pixels, MIN_SIZE, strict=True))
            )
            editor.layout.size = pixels[0] / editor.compositor.scale, pixels[1] / editor.compositor.scale
        if min(pixels) > 0 and editor.compositor.scale == scale:
            outer = dpg.get_viewport_width() / scale, dpg.get_viewport_height() / scale
            settings.width, settings.height = (
                round(clamp(*each)) for each in zip(outer, MIN_SIZE, MAX_SIZE, strict=True)
            )
