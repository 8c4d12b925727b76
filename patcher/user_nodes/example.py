"""The node that a user starts from."""

import keyword
import re
from pathlib import Path

import patcher
from engine.errors import PatchError
from engine.system.atomic import write_error, write_text
from nodes import registry
from patcher.files import folders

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


def write_example(typed: str, folder: Path | None = None) -> Path:
    """Writes the example as a type of this name. "My Fuzz", "my-fuzz" and "MyFuzz" all mean my_fuzz."""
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
    write_text(path, _renamed(name))
    return path


def _renamed(name: str) -> str:
    title = "".join(word.capitalize() for word in name.split("_"))
    title += "Node" * (keyword.iskeyword(title) or title in patcher.__all__)
    source = EXAMPLE.replace("RingMod", title)
    # Such a name as echo_2 cannot be told from its class's.
    is_implied = type(title, (patcher.Node,), {}).type_name == name  # type: ignore[attr-defined]
    return source if is_implied else source.replace("    in_ =", f'    type_name = "{name}"\n\n    in_ =')
