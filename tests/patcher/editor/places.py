"""Where things are in the window, as a user would find them by eye."""

from patcher.editor.canvas.cable_paths import along


class Places:
    def __init__(self, editor):
        self.editor = editor

    def _seen(self, point):
        return self.editor.view.camera.to_window(point)

    def node(self, id):
        """The middle of its header."""
        rect = self.editor.scene.rects[id]
        return self._seen((rect.centre[0], rect.y + 14))

    def outlet(self, address):
        return self._seen(self.editor.scene.jack(address, True).at)

    def inlet(self, address):
        return self._seen(self.editor.scene.jack(address, False).at)

    def _control(self, address):
        id, name = address.split(".")
        control = self.editor.scene.cards[id].controls[name]
        return control._replace(rect=control.rect.moved(*self.editor.scene.rects[id].corner))

    def knob(self, address):
        return self._seen(self._control(address).dial)

    def pill(self, address):
        return self._seen(self._control(address).rect.centre)

    def value(self, address):
        rect = self._control(address).rect
        return self._seen((rect.centre[0], rect.bottom - 8))

    def display(self, id):
        scene = self.editor.scene
        return self._seen(scene.cards[id].display.moved(*scene.rects[id].corner).centre)

    def step(self, step, note):
        """A cell of the sequencer's grid, which is open."""
        return self.editor.overlays.stack[-1].place_cell(step, note).centre

    def cable(self, source, destination, share=0.5):
        line = self.editor.scene.cables[source, destination].line
        return self._seen(along(line, share))

    def canvas(self, across, down):
        return self.editor.view.rect.at(across, 1 - down)

    def time(self, seconds):
        """A moment of the take, on its waveform."""
        return self.editor.timeline.x_at(seconds), self.widget("timeline")[1]

    def widget(self, *key):
        """The middle of the frontmost part of a panel or an overlay whose key starts so."""
        for _, area in self.editor.compositor.hit_areas():
            if (area.key if isinstance(area.key, tuple) else (area.key,))[: len(key)] == key:
                return area.rect.centre
        raise LookupError(f"nothing on screen is {key}")
