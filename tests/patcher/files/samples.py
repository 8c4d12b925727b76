"""A patch file that uses every part of the format, and random spellings and edits of it."""

import contextlib
import json

import patcher
from patcher.model.parts import Frame, MidiBinding, Note

SAMPLE = """\
# A wah for the second set.
format = 1
name = "Wah"            # shown in the title bar
author = "not ours, but kept"

[nodes.guitar]
type = "input"

# The sweep.
[nodes.filter]
type = "svf"
cutoff = "1.2 kHz"      # where it rests
resonance = 0.850

[nodes.knobs]
type = "macro_mapper"
pedal = 0.5
amp = 0.25
mode = "dark"
steps = { mode = ["dark", "bright"] }

[nodes.knobs.curves]
"filter.cutoff" = { pedal = [-400, 0, 900] }  # heel to toe

[nodes.amp]
type = "subpatch"

[nodes.amp.patch.nodes]
in = { type = "input" }
boost = { type = "gain", gain = 3 }
out = { type = "output" }

[nodes.amp.patch.cables]
boost.in = "in.out"
out.in = "boost.out"

[nodes.speakers]
type = "output"
bypass = false

[cables]                # destination = source
filter.in = "guitar.out"
amp.in = "filter.bandpass"
speakers.in = [
    "amp.out",                               # wet
    { from = "guitar.out", depth = 0.25 },   # dry
]

[presets.Heel]
pedal = 0
filter.resonance = 0.9

[presets.Toe]
pedal = 1
filter.resonance = 0.7

[midi]
pedal = { cc = 11 }
filter.resonance = { cc = 1, channel = 2 }

[frames.tone]
label = "Tone"
nodes = ["filter", "amp"]

[notes.try]
text = "Rock the pedal."
at = [0, -80]

[layout]
guitar = [0, 0]
filter = [200, 0]
"""

WORDS = ["a", "b", "amp", "pedal", "Ünï code", "гитара", "x-1", 'say "hi"', "[#]", "back\\slash"]
TEXTS = [*WORDS, "", "two\nlines", "\n'''\"\"\"\n", "tab\t\x1b\x7f\r\n", "a.b = c"]


def respelled(data, random):
    """The same data as TOML, with headers, dotted keys and inline tables chosen at random."""

    def key(parts):
        quoted = (part if part.isalnum() and random.random() < 0.8 else json.dumps(part) for part in parts)
        return random.choice([".", ".", " . "]).join(quoted)

    def value(item):
        if isinstance(item, dict):
            return "{" + ", ".join(pair for name in item for pair in pairs((name,), item[name])) + "}"
        if isinstance(item, list):
            gap = random.choice([",", ", ", ", # item ]\n  ", "\n ,"])
            return (
                "[" + random.choice(["", "\n  "]) + gap.join(map(value, item)) + random.choice(["]", "\n]"])
            )
        if isinstance(item, str) and random.random() < 0.3:
            return random.choice([f"'{item}'", f"'''{item}'''", f'"""\n{item}"""'])
        return json.dumps(item)

    def pairs(parts, item):
        if isinstance(item, dict) and item and random.random() < 0.5:
            return [pair for name in item for pair in pairs((*parts, name), item[name])]
        return [f"{key(parts)}{random.choice([' = ', '='])}{value(item)}"]

    def section(path, table):
        inner = [name for name in table if isinstance(table[name], dict) and random.random() < 0.6]
        lines = [pair for name in table if name not in inner for pair in pairs((name,), table[name])]
        if path and (lines or not inner or random.random() < 0.3):
            lines.insert(0, f"[{key(path)}]")
        return lines + [line for name in inner for line in section((*path, name), table[name])]

    ends = ["\n", "\n", "\n\n", " # note\n", "\n# [not.a.header]\n", "\n  "]
    text = "".join(line + random.choice(ends) for line in section((), data))
    text = text.rstrip() if random.random() < 0.3 else text
    return random.choice(["", "\ufeff"]) + text.replace("\n", random.choice(["\n", "\r\n"]))


def edit(patch, random):
    """Makes one random edit of any kind, or none if the patch refuses it."""
    ids = list(patch.nodes) or ["none"]
    id, other, word = random.choice(ids), random.choice(ids), random.choice(WORDS)
    point = random.randint(-500, 500), random.random()

    def knob():
        options = patch.interface(id).options
        names = [name for name in options if hasattr(options[name], "low") and name != "voices"]
        name = random.choice(names or ["none"])
        return f"{id}.{name}", options[name].value_at(random.random()) if names else 0

    def inside():
        inner = patch.entry(id).settings.get("patch")
        if isinstance(inner, patcher.Patch):
            edit(inner := inner.copy(), random)
            patch.set(f"{id}.patch", inner)

    def preset():
        address, value = knob()
        bare = {full: name for name, (full, _) in patch.macros().items()}
        name = random.choice([word, *patch.presets])
        patch.presets[name] = {**patch.presets.get(name, {}), bare.get(address, address): value}

    def drop():
        table = random.choice([patch.presets, patch.midi, patch.layout, patch.frames, patch.notes])
        table.pop(random.choice([word, *table]), None)

    def shuffle():
        patch.presets = dict(random.sample(list(patch.presets.items()), len(patch.presets)))

    def curve():
        if "knobs" in patch.nodes and "pedal" in patch.nodes["knobs"].settings and knob()[0] != f"{id}.none":
            curves = {**patch.nodes["knobs"].settings.get("curves", {}), knob()[0]: {"pedal": [0, point[1]]}}
            patch.set("knobs.curves", curves if random.random() < 0.8 else {})

    edits = [
        lambda: patch.add(random.choice(["gain", "svf", "input", "output"]), random.choice([None, word])),
        lambda: patch.add("subpatch", patch=patcher.Patch(word)),
        lambda: patch.remove(id),
        lambda: patch.rename(id, word),
        lambda: patch.set(*knob()),
        lambda: patch.set(f"{id}.bypass", random.random() < 0.5),
        lambda: patch.connect(id, other, random.choice([1, 0.5])),
        lambda: patch.connect(id, "speakers", random.choice([1, -2])),
        lambda: patch.connect(other, knob()[0]),
        lambda: patch.cables and patch.disconnect(*random.choice(patch.cables)[:2]),
        lambda: setattr(patch, random.choice(["name", "description"]), random.choice(TEXTS)),
        lambda: patch.layout.update({id: point}),
        lambda: patch.midi.update({knob()[0]: MidiBinding(random.randrange(128), random.randrange(3))}),
        lambda: patch.frames.update({random.choice([word, "tone"]): Frame(random.choice(TEXTS), (id,))}),
        lambda: patch.notes.update({"try": Note(random.choice(TEXTS), random.choice([None, point]))}),
        inside,
        preset,
        drop,
        shuffle,
        curve,
    ]
    with contextlib.suppress(patcher.PatchError):
        random.choice(edits)()
