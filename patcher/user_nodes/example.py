"""The node that a user starts from: a short example, or a copy of a shipped one."""

import keyword
import re
from collections.abc import Collection
from pathlib import Path

import patcher
from engine.api.node import Node
from engine.errors import PatchError
from engine.system.atomic import write_error, write_text
from nodes import registry
from patcher.files import folders
from patcher.user_nodes import copying

EXAMPLE = '''\
import math

from patcher import LOG, AudioIn, AudioOut, Node, Param, State, kernel


class RingMod(Node):
    """Multiplies the sound by a sine, for bells and robot voices."""

    in_ = AudioIn()
    out = AudioOut()
    speed = Param(300, range=(1, 2000), unit="Hz", taper=LOG, main=True, help="The pitch of the sine")
    depth = Param(0.5, range=(0, 1), main=True, help="From dry to metallic")
    phase = State(float)

    @kernel
    def process(io, p, s):
        for i in range(io.frames):
            gain = 1 - p.depth + p.depth * math.sin(2 * math.pi * s.phase)
            s.phase = (s.phase + p.speed / io.rate) % 1
            for channel in range(2):
                io.out[channel, i] = gain * io.in_[channel, i]
'''

NEWER_TYPES = {"amp", "flanger", "ladder", "looper", "neural_amp", "phaser", "tremolo"}
"""Shipped types whose names were once free. They still are, and the user's type then wins."""


def write_example(typed: str, folder: Path | None = None, original: str | None = None) -> Path:
    """Writes the example, or a copy of the shipped type `original`, as a type of this name.

    "My Fuzz", "my-fuzz" and "MyFuzz" all mean my_fuzz.
    """
    node = copying.find_original(original) if original is not None else None
    spaced = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", typed.strip().removesuffix(".py"))
    name = re.sub(r"[\s_-]+", "_", spaced).lower()
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,63}", name):
        raise PatchError(f"'{typed}' cannot name a node. Use Latin letters, digits and _, such as my_fuzz.")
    path = (folder or folders.user_nodes()) / f"{name}.py"
    if path.exists():
        raise PatchError(f"'{path}' is already there. Edit it, or choose another name.")
    is_free = name in NEWER_TYPES and registry.find(name) is registry.built_in(name)
    if name in registry.names() and not is_free:
        raise PatchError(f"there is already a node type '{name}'. Choose another name, such as my_{name}.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_error(path, error) from error
    write_text(path, _rename_copy(node, name) if node else _rename_example(name))
    return path


def _rename_example(name: str) -> str:
    title = _name_class(name, patcher.__all__)
    source = EXAMPLE.replace("RingMod", title)
    return (
        source
        if _implies(title, name)
        else source.replace("    in_ =", f'    type_name = "{name}"\n\n    in_ =')
    )


def _rename_copy(node: type[Node], name: str) -> str:
    title = _name_class(name, copying.list_names(node) - {node.__name__})
    return copying.copy_source(node, title, {} if _implies(title, name) else {"type_name": name})


def _name_class(name: str, taken: Collection[str]) -> str:
    title = "".join(word.capitalize() for word in name.split("_"))
    while keyword.iskeyword(title) or title in taken:
        title += "Node"
    return title


def _implies(title: str, name: str) -> bool:
    """Such a name as echo_2 cannot be told from its class's."""
    return bool(type(title, (Node,), {}).type_name == name)  # type: ignore[attr-defined]
