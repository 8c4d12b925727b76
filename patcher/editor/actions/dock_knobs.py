"""Which knobs the dock shows, and the menu items by which the user chooses them."""

import itertools
from dataclasses import dataclass

from engine.api.params import Number
from patcher.editor.canvas.scene import Scene
from patcher.editor.controls import Control, Controls
from patcher.editor.model.document import Document
from patcher.editor.model.signals import Signal
from patcher.editor.ui.events import MenuItem

MAX_STAND_INS = 6


@dataclass(eq=False)
class DockKnobs:
    document: Document
    scene: Scene
    controls: Controls

    def __post_init__(self) -> None:
        self.added: Signal[[str]] = Signal()
        self._listed: tuple[object, list[str]] = None, []
        self.controls.add_menu_section(self._list_items)

    @property
    def addresses(self) -> list[str]:
        """Those that the patch lists, or else its macros, or else the main knobs of its nodes."""
        needs = self.scene.version, self.scene.patch.dock
        if self._listed[0] != needs:
            self._listed = needs, self._list_chosen() or self.scene.macros or self._list_stand_ins()
        return self._listed[1]

    def _list_chosen(self) -> list[str]:
        listed = dict.fromkeys(self.scene.patch.dock)
        return [address for address in listed if isinstance(self.scene.option(address), Number)]

    def _list_stand_ins(self) -> list[str]:
        """Each node's first main knob, then each one's second, so that no node takes up the whole dock."""
        by_node = [
            [
                f"{id}.{name}"
                for name, each in card.controls.items()
                if each.option.takes_cable and each.option.main
            ]
            for id, card in self.scene.cards.items()
            if card.family != "meters"
        ]
        in_turn = filter(None, itertools.chain(*itertools.zip_longest(*by_node)))
        taken = set(itertools.islice(in_turn, MAX_STAND_INS))
        return [address for address in itertools.chain(*by_node) if address in taken]

    def _list_items(self, control: Control) -> list[MenuItem]:
        if not isinstance(control.option, Number):
            return []
        address, shown, chosen = control.address, self.addresses, self._list_chosen()
        items = []
        if address not in (chosen or self.scene.macros):
            items.append(
                MenuItem(
                    "Keep in the dock" if address in shown else "Show in the dock", self._add, (address,)
                )
            )
        if address in shown:
            index, others = shown.index(address), [each for each in shown if each != address]
            for label, place in (("Move left in the dock", index - 1), ("Move right in the dock", index + 1)):
                if 0 <= place < len(shown):
                    items.append(
                        MenuItem(label, self._choose, ([*others[:place], address, *others[place:]],))
                    )
            if others or chosen:
                items.append(MenuItem("Take out of the dock", self._choose, (others,)))
        return items

    def _add(self, address: str) -> None:
        """The first knob that is chosen replaces the stand-ins."""
        self._choose([*(self._list_chosen() or self.scene.macros), address])
        self.added.emit(address)

    def _choose(self, addresses: list[str]) -> None:
        with self.document.edit("Choose the dock's knobs", silent=True) as patch:
            patch.dock = () if addresses == self.scene.macros else tuple(addresses)
