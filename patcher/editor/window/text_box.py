"""The one real widget: a text box, laid over whichever field has the keyboard."""

from typing import Any

import dearpygui.dearpygui as dpg

from patcher.editor.ui import theme
from patcher.editor.ui.events import TextField
from patcher.editor.window.fonts import Fonts

PADDING = 8


class TextBox:
    def __init__(self, fonts: Fonts) -> None:
        self._fonts = fonts
        self._field: TextField | None = None
        self._window = self._box = 0
        self._placed: Any = None
        with dpg.theme() as self._theme, dpg.theme_component(dpg.mvAll):
            dpg.add_theme_style(dpg.mvStyleVar_WindowPadding, 0, 0)
            dpg.add_theme_style(dpg.mvStyleVar_WindowBorderSize, 0)
            dpg.add_theme_style(dpg.mvStyleVar_FramePadding, 0, 0)
            dpg.add_theme_color(dpg.mvThemeCol_FrameBg, theme.WELL)
            dpg.add_theme_color(dpg.mvThemeCol_NavHighlight, theme.CLEAR)
            dpg.add_theme_color(dpg.mvThemeCol_Text, theme.TEXT)
            dpg.add_theme_color(dpg.mvThemeCol_TextDisabled, theme.FAINT)
            dpg.add_theme_color(dpg.mvThemeCol_TextSelectedBg, theme.fade_colour(theme.ACCENT, 0.35))

    @property
    def has_keyboard(self) -> bool:
        return bool(self._field) and dpg.is_item_active(self._box)

    def typed(self, field: TextField | None) -> str | None:
        """The text in the box, if the box is this field's."""
        return dpg.get_value(self._box) if field and field is self._field else None

    def show(self, field: TextField | None, scale: float) -> None:
        if field is not self._field:
            if self._field:
                dpg.delete_item(self._window)
            self._field, self._placed = field, None
            if field:
                self._make(field)
        if not field:
            return
        if self._placed != (field.rect, scale):
            self._placed = field.rect, scale
            self._place(field, scale)
        if not (self.has_keyboard or dpg.is_mouse_button_down(dpg.mvMouseButton_Left)):
            dpg.focus_item(self._box)

    def _make(self, field: TextField) -> None:
        bare = dict.fromkeys(("no_title_bar", "no_background", "no_move", "no_resize", "no_scrollbar"), True)
        self._window = dpg.add_window(min_size=(1, 1), no_saved_settings=True, **bare)
        self._box = dpg.add_input_text(
            parent=self._window,
            default_value=field.text.encode(errors="replace").decode(),
            hint="" if field.lines else field.hint,
            multiline=field.lines,
            auto_select_all=not field.lines,
        )
        dpg.bind_item_theme(self._window, self._theme)

    def _place(self, field: TextField, scale: float) -> None:
        inner = field.rect.inset(PADDING, PADDING if field.lines else (field.rect.height - theme.BODY) / 2)
        x, y, width, height = (round(each * scale) for each in inner)
        dpg.configure_item(self._window, pos=(x, y), width=width, height=height + 2)
        dpg.configure_item(self._box, width=width, height=height if field.lines else 0)
        dpg.bind_item_font(self._box, self._fonts.sized(round(theme.BODY * scale)))
