"""Every public name, one fact a line. A release must keep each line of public_names.txt true.

Before a release, `python -m tests.compatibility.public_names` adds what is new. It never removes a line.
"""

import inspect
import json
import re
from enum import EnumType
from pathlib import Path
from types import ModuleType

import typer

import patcher
from nodes import registry
from patcher.cli.app import app
from patcher.files.library import shipped_names
from patcher.inspection.reference import describe
from tests.command import succeeds

LIST = Path(__file__).with_suffix(".txt")
MANUAL = Path(__file__).resolve().parents[2] / "docs"
WHOLLY_PUBLIC = "simd", "Picture"
HOMONYMS = {"check", "position", "stream"}
"""Internal members, whose names the manual uses for other things."""
INSTANCES = {
    "Patch": patcher.Patch,
    "Processor": lambda: patcher.Patch().processor(48000),
    "PatchError": lambda: patcher.PatchError(""),
}
"""Classes whose attributes show only on an instance."""


def released():
    return set(LIST.read_text(encoding="utf-8").splitlines()) if LIST.exists() else set()


def current(is_public=lambda member: True):
    """`is_public` says which members of the public classes and modules count."""
    return {*_python(is_public), *_nodes(), *_commands("patcher", typer.main.get_command(app)), *_patches()}


def _python(is_public):
    for name in patcher.__all__:
        value = getattr(patcher, name)
        yield from _callable(f"python {name}", value)
        if isinstance(value, ModuleType | type):
            holder = INSTANCES[name]() if name in INSTANCES else value
            members = [each for each in _own_members(holder) if name in WHOLLY_PUBLIC or is_public(each)]
            for member in getattr(value, "__all__", members):
                yield from _callable(f"python {name}.{member}", getattr(holder, member, None))


def _own_members(holder):
    """Without what a module only imports, and what a class inherits from Python."""
    if isinstance(holder, EnumType):
        return list(holder.__members__)
    if isinstance(holder, ModuleType):
        homes = {
            name: getattr(_function(each), "__module__", holder.__name__)
            for name, each in vars(holder).items()
        }
        names = [name for name, home in homes.items() if home == holder.__name__]
        names = [name for name in names if not inspect.ismodule(getattr(holder, name))]
    else:
        classes = (holder if isinstance(holder, type) else type(holder)).__mro__
        ours = [each for each in classes if each.__module__.startswith(("engine", "nodes", "patcher"))]
        names = [*vars(holder), *(name for each in ours for name in vars(each))]
    return [name for name in names if not name.startswith("_")]


def _function(value):
    return getattr(value, "function", value)


def _callable(title, value):
    yield title
    value = _function(value)
    is_ours = inspect.isroutine(value) or inspect.isfunction(getattr(value, "__init__", None))
    if isinstance(value, EnumType):
        return
    if not (callable(value) and is_ours and value.__module__.startswith(("engine", "nodes", "patcher"))):
        return
    arguments = [each for each in inspect.signature(value).parameters.values() if each.name != "self"]
    for place, each in enumerate(arguments, 1):
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield f"{title} argument {place}{'' if each.kind == each.POSITIONAL_ONLY else f' {each.name}'}"
        else:
            yield f"{title} {each.kind.description} {each.name}"
    fixed = [each for each in arguments if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    needed = sum(each.default is each.empty for each in fixed)
    yield from (f"{title} can be called with {count}" for count in range(needed, len(fixed) + 1))


def _nodes():
    for node in filter(None, map(registry.built_in, registry.names())):
        facts, title = describe(node), f"node {node.type_name}"
        yield title
        for side in ("input", "output"):
            yield from (f"{title} {side} {port['name']} {port['kind']}" for port in facts[f"{side}s"])
        for each in facts["parameters"]:
            # A cable's depth is a share of the knob's travel, so range and taper are part of a patch's sound.
            travel = "{:g} to {:g} {unit} {taper}".format(*each["range"], **each) if "range" in each else ""
            default = json.dumps(float(each["default"]) if travel else each["default"])
            yield " ".join(f"{title} {each['kind']} {each['name']} = {default} {travel}".split())
            yield from (
                f"{title} choice {each['name']} can be {option}" for option in each.get("choices", ())
            )


def _commands(title, command):
    yield f"command {title}"
    options = [each for each in command.params if each.opts[0].startswith("-")]
    yield from (f"command {title} {flag}" for each in options for flag in each.opts)
    yield from (f"command {title} argument {n + 1}" for n in range(len(command.params) - len(options)))
    for name, inner in getattr(command, "commands", {}).items():
        yield from _commands(f"{title} {name}", inner)
    if title in ("patcher nodes", "patcher patches"):
        listed = json.loads(succeeds(title.split()[1], "--json").out)
        yield from (f"command {title} --json has {key}" for key in _keys(listed))


def _keys(value):
    for item in value if isinstance(value, list) else ():
        for key, inner in item.items() if isinstance(item, dict) else ():
            yield key
            yield from (f"{key}.{each}" for each in _keys(inner))


def _patches():
    for name in shipped_names():
        patch = patcher.load(name)
        yield f"patch {name}"
        yield from (f"patch {name} node {id} {entry.type}" for id, entry in patch.nodes.items())
        yield from (f"patch {name} macro {macro}" for macro in patch.macros())
        yield from (f"patch {name} preset {preset}" for preset in patch.presets)


def _words_of_the_manuals_code():
    pages = "".join(page.read_text(encoding="utf-8") for page in MANUAL.glob("*.md") if page.stem != "nodes")
    code = " ".join(re.findall(r"```python.*?```|`[^`\n]+`", pages, re.DOTALL))
    return set(re.findall(r"(?:[.`]|def )(\w+)(?![\w/]| \w)", code)) - HOMONYMS


if __name__ == "__main__":
    known, documented = released(), _words_of_the_manuals_code()
    new = current(documented.__contains__) - known
    LIST.write_text("".join(f"{line}\n" for line in sorted(known | new)), encoding="utf-8", newline="\n")
    print(f"Added {len(new)} lines to {LIST.name}.")
