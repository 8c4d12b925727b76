import random
from pathlib import Path

import numpy as np
import pytest

from engine import AudioOut, File, Node, PatchError, kernel
from engine.graph.bypass import Through
from engine.stream.stream import Stream
from tests.engine.toys import Knobs, LastNote, Late, PureDelay, Scale, edited, graph, play, run, toy
from tests.support import RATE, click_db, impulse, peak_db, tone

TONE = tone(220, 0.9)
PLAIN, FLIP = toy(Scale), toy(Scale, factor=-1)
PASSTHROUGH = toy(Through)
ECHO = toy(Late, length=3000, role="echo")

EDITS = {
    "move a cable": (graph("in a; a out", a=PLAIN, b=FLIP), graph("in b; b out", a=PLAIN, b=FLIP)),
    "cut the output": (graph("in a; a out", a=PLAIN), graph("in a", a=PLAIN)),
    "change a depth": (graph("in out"), graph("in out -1")),
    "bypass": (graph("in a; a out", a=FLIP), graph("in a; a out", a=FLIP._replace(bypass=True))),
    "bypass an echo": (graph("in a; a out", a=ECHO), graph("in a; a out", a=ECHO._replace(bypass=True))),
    "jump a knob": (graph("in a; a out", a=PLAIN), graph("in a; a out", a=toy(Scale, factor=-4))),
    "change a choice": (graph("in a; a out", a=PLAIN), graph("in a; a out", a=toy(Scale, sign="minus"))),
    "change the type": (graph("in a; a out", a=FLIP), graph("in a; a out", a=ECHO)),
    "swap two nodes": (
        graph("in a; a b; b out", a=FLIP, b=PLAIN),
        graph("in b; b a; a out", a=FLIP, b=PLAIN),
    ),
    "turn down a passthrough": (graph("in p; p out", p=PASSTHROUGH), graph("in p -1; p out", p=PASSTHROUGH)),
    "swap two nodes between passthroughs": (
        graph("in p; p a; a b; b q; q out", a=FLIP, b=PLAIN, p=PASSTHROUGH, q=PASSTHROUGH),
        graph("in p; p b; b a; a q; q out", a=FLIP, b=PLAIN, p=PASSTHROUGH, q=PASSTHROUGH),
    ),
    "close a loop": (graph("in a; a out", a=PLAIN), graph("in a; a a -0.5; a out", a=PLAIN)),
    "edit beside a loop": (
        graph("in a; a a -0.9; a out", a=PLAIN),
        graph("in a; a a -0.9; a b; b out", a=PLAIN, b=FLIP),
    ),
    "put a delay in a loop": (
        graph("in a; a b; b a 0.2; a out", a=PLAIN, b=FLIP),
        graph("in a; a b; b d; d a 0.2; a out", a=PLAIN, b=FLIP, d=toy(PureDelay)),
    ),
    "add latency": (graph("in out"), graph("in out; in a; a out 0.5", a=toy(Late, length=700))),
    "modulate": (
        graph("in a; a out", a=PLAIN),
        graph("in a; k.signal_out a.factor; a out", a=PLAIN, k=toy(Knobs, signal=-0.3)),
    ),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_and_its_undoing_do_not_click_and_end_where_a_fresh_start_would(edit):
    before, after = EDITS[edit]
    output = edited(TONE, before, after, before)
    assert click_db(output) < -70
    assert peak_db((output - run(after, TONE))[24000:28800]) < -120
    assert peak_db((output - run(before, TONE))[-4800:]) < -120


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_sounds_the_same_at_any_block_size(edit):
    assert peak_db(edited(TONE[:9000], *EDITS[edit], block=37) - edited(TONE[:9000], *EDITS[edit])) < -120


def test_a_passthrough_that_is_left_out_still_shows_its_level_and_keeps_its_signal():
    nodes = {"a": FLIP, "b": toy(Scale, factor=3), "c": FLIP, "p": PASSTHROUGH}
    stream = Stream(graph("in a; a p; a b; b c; c out; p out", **nodes), RATE, 1)
    assert np.array_equal(play(stream, np.full(100, 0.25))[:, 0], np.full(100, 0.5))
    assert stream.levels()["p.out"] == 0.25


def test_inserting_a_neutral_node_hardly_dents_the_level():
    output = edited(np.ones(4000), graph("in out"), graph("in a; a out", a=PLAIN))
    assert output.min() > 0.97 and output.max() < 1.0001


@pytest.mark.parametrize(
    "after",
    [graph("in b; b e; e out", b=FLIP, e=ECHO), graph("e out", e=toy(Late, length=3000, role="same echo"))],
)
def test_an_echo_survives_an_edit_upstream_or_a_new_choice(after):
    output = edited(impulse(3200), graph("in a; a e; e out", a=PLAIN, e=ECHO), after)
    assert np.array_equal(output, np.roll(impulse(3200), 3000))


def test_a_node_removed_and_put_back_at_once_keeps_its_state():
    stream = Stream(graph("in e; e out", e=ECHO), RATE, 1)
    play(stream, impulse(100))
    stream.update(graph(""))
    stream.update(graph("in e; e out", e=ECHO))
    assert stream.process(None, 3000)[2900, 0] == 1


def test_handing_over_moves_the_input_and_lets_the_old_tail_ring():
    stream = Stream(graph("in e; e out", e=ECHO), RATE, 1)
    play(stream, impulse(100))
    stream.hand_over(graph("in e; e out", e=FLIP))
    output = play(stream, np.roll(impulse(6000), 2000))[:, 0]
    assert np.flatnonzero(output).tolist() == [2000, 2900]
    assert output[2000] == -1 and output[2900] == pytest.approx(1, abs=0.01)


def test_a_refused_edit_leaves_the_old_graph_playing():
    class Broken(Node):
        sink = True

        def prepare(self):
            raise PatchError("no")

    stream = Stream(graph("in a; a out", a=FLIP), RATE, 1)
    with pytest.raises(PatchError, match="node 'b': no"):
        stream.update(graph("in a; a out", a=PLAIN, b=toy(Broken)))
    assert np.array_equal(play(stream, TONE)[:, 0], -TONE)


def test_pulling_a_notes_cable_ends_its_notes():
    stream = Stream(graph("midi n.notes; n out", n=toy(LastNote)), RATE, 1)
    stream.send_midi((0x90, 60, 100))
    assert stream.process(None, 10)[-1] == 60
    stream.update(graph("n out", n=toy(LastNote)))
    assert stream.process(None, 10)[-1] == 0


@pytest.mark.parametrize("seed", range(8))
def test_a_storm_of_edits_never_clicks_and_leaves_nothing_behind(seed):
    choose, names = random.Random(seed), "abcde"
    kinds = [PLAIN, FLIP, toy(Scale, sign="minus"), toy(Scale, True), toy(Late, length=40), toy(PureDelay)]
    nodes, cables = dict.fromkeys(names, PLAIN), {"in a", "a out"}
    stream, sine, parts, done = Stream(graph(""), RATE, 1), tone(220, 4), [], 0
    for _ in range(120):
        if choose.random() < 0.3:
            nodes[choose.choice(names)] = choose.choice(kinds)
        else:
            cables ^= {f"{choose.choice(['in', *names])} {choose.choice(['out', *names])} 0.19"}
        last = graph(";".join(sorted(cables)), **nodes)
        stream.update(last)
        frames = choose.choice([1, 100, 500, 2000])
        parts.append(play(stream, sine[done : done + frames])[:, 0])
        done += frames
    parts += [play(stream, part)[:, 0] for part in np.array_split(sine[done:], 10)]
    output = np.concatenate(parts)
    assert click_db(output) < -60
    assert peak_db((output - run(last, sine))[-4800:]) < -100
    assert len(stream._crossfader.program.edges) == len(stream._crossfader.edges)


def test_a_file_that_is_saved_again_is_read_again(tmp_path):
    class Reader(Scale):
        file = File(".txt")

        def prepare(self):
            self.notice = Path(self.file).read_text()

    path = tmp_path / "sound.txt"
    path.write_text("first")
    built = graph("in a; a out", a=toy(Reader, file=str(path)))
    stream = Stream(built, RATE, 1)
    path.write_text("second")
    stream.update(built)
    assert stream.instances["a"].node.notice == "second"


def test_a_node_with_another_state_key_starts_afresh():
    class Keyed(Late):
        def prepare(self):
            super().prepare()
            self.state_key = self.role

    graphs = [graph("in e; e out", e=toy(Keyed, length=3000, role=role)) for role in ("echo", "same echo")]
    assert not edited(impulse(3200), *graphs).any()


def test_a_source_stops_at_once_when_its_patch_is_replaced():
    class Drone(Node):
        out = AudioOut(1)

        @kernel
        def process(io, p, s):
            io.out[:] = 1

    stream = Stream(graph("d a; a out", d=toy(Drone), a=PLAIN), RATE, 1)
    assert stream.process(None, 100).all()
    stream.hand_over(graph(""))
    assert not stream.process(None, 2000)[1000:].any()


def test_old_edges_that_must_fade_out_first_drain_their_delay_compensation():
    nodes = {"a": FLIP, "b": PLAIN, "late": toy(Late, length=700)}
    before = graph("in a; a b; b out; in late; late out 0.5", **nodes)
    after = graph("in b; b a; a out; in late; late out 0.5", **nodes)
    assert click_db(edited(TONE, before, after, before)[2000:]) < -70
