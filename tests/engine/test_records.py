"""The records declare every address, so that a stream's memory can be moved."""

import numpy as np
import pytest

from engine.compiler.cache import native
from engine.runtime.fields import RECORDS, Memory, Role, address_offsets, allocate
from engine.runtime.records import BATCH, COMMAND, STEP
from engine.runtime.walk import run
from engine.stream.stream import Stream
from engine.system.memory import address_of, aligned_zeros
from tests.engine.test_tempo import Metronome
from tests.engine.toys import Knobs, LastNote, Late, PureDelay, Scale, graph, toy
from tests.support import RATE, noise


def test_every_field_is_documented_and_every_address_says_of_what():
    names = {record.name for record in RECORDS.values()}
    for record in RECORDS.values():
        for field in record.fields.values():
            assert field.doc and (field.role is Role.ADDRESS) == (field.to in {*names, *Memory})
            assert field.length is None or record.fields[field.length].role is Role.COUNT


def test_a_record_is_filled_by_name_only():
    assert allocate(BATCH, hold=3)[0].tolist() == (0, 0, 0, 0, 3)
    with pytest.raises(TypeError):
        allocate(STEP, cell=1)


def relocate(originals):
    """Copies of the arrays, with each declared address moved along."""
    copies = [aligned_zeros(each.nbytes, np.uint8) for each in originals]
    for original, copy in zip(originals, copies, strict=True):
        copy[:] = np.frombuffer(original.tobytes(), np.uint8)
        for offset, field in address_offsets(original.dtype) if original.dtype != COMMAND else ():
            for start in range(offset, copy.size, original.itemsize):
                word = copy[start : start + 8].view(np.int64)
                if word[0] and field.to is not Memory.CODE:
                    homes = [
                        n
                        for n, each in enumerate(originals)
                        if 0 <= word[0] - address_of(each) <= each.nbytes
                    ]
                    home = max(homes, key=lambda n: address_of(originals[n]))
                    word += address_of(copies[home]) - address_of(originals[home])
    return copies


def test_a_stream_that_is_relocated_by_field_plays_on_alike_and_leaves_the_original_alone():
    cables = (
        "in a; a d; d a 0.5; a late; late b; in b; b b 0.3; b out; m b.factor 0.1; in k.sampled; "
        "k.sampled_out out 0.001; midi n.notes; n out"
    )
    nodes = {"a": Scale, "b": Scale, "d": PureDelay, "late": Late, "m": Metronome, "k": Knobs, "n": LastNote}
    built = graph(cables, **{name: toy(node) for name, node in nodes.items()})
    built.edges[9] = built.edges[9]._replace(curve=((0, -50), (1, 300)))
    stream, audio = Stream(built, RATE, 2), noise(0.05).astype(np.float32)
    stream.play_score([(700, (0x90, 3, 9))], tempo_map=[(900, 200)])
    stream.process(audio, 500)
    originals = stream.allocations()
    copies, saved = relocate(originals), [each.tobytes() for each in originals]
    for each in originals:
        each.reshape(-1).view(np.uint8).fill(0)
    moved = np.zeros_like(audio)
    native(run)(address_of(copies[0]), address_of(audio), 2, address_of(moved), 2, len(audio), 128)
    for each, content in zip(originals, saved, strict=True):
        assert not any(each.tobytes())
        each.reshape(-1).view(np.uint8)[:] = np.frombuffer(content, np.uint8)
    assert moved.any() and np.array_equal(moved, stream.process(audio, len(audio)))
