"""What the pointer is on, and for how long it has rested there."""

import math

from patcher.editor.ui.clock import FrameClock
from patcher.editor.ui.compositor import Compositor
from patcher.editor.ui.events import HitArea
from patcher.editor.ui.router import PointerRouter


class Hover:
    def __init__(self, clock: FrameClock, compositor: Compositor, router: PointerRouter) -> None:
        self._clock, self._compositor, self._router = clock, compositor, router
        self.area: HitArea | None = None
        self.seconds = 0.0
        self._arrived_at = 0.0

    def tick(self, is_typing: bool) -> None:
        """Looks again at what is under the pointer, which can change without its moving."""
        router, now = self._router, self._clock.now
        area = self.area = router.drag.over if router.drag and router.drag.has_target else router.under()
        if (area and area.key) != self._compositor.hovered:
            self._arrived_at = now
        self._compositor.hover(area)
        self.seconds = 0 if router.press or is_typing else now - self._arrived_at

    def suspend(self) -> None:
        """What was clicked gives no help until the pointer has left it and come back."""
        self._arrived_at = math.inf
