"""A process that plays a little noise through a user's node, reports how that went, and ends.

It keeps its own time limit, so an endless kernel stops even if whoever asked has been killed meanwhile.
"""

import json
import os
import sys
import threading
import time
from typing import TextIO

import numpy as np

from engine.api.events import NOTE_OFF, NOTE_ON
from engine.api.node import Node
from engine.api.ports import Kind
from engine.api.sizes import MAX_FRAMES
from engine.compiler.sources import run_file
from engine.compiler.trial import STARTED, TrialOutcome, Verdict, waive
from engine.errors import PatchError, locate_error
from engine.graph.flat import HOST_IN, Edge, Graph, Spec
from engine.stream.stream import Stream

RATE, BLOCKS = 48000, 32
MAX_BLOCK_SECONDS = 1.0
"""Of processor time, so that a busy machine refuses nothing. It is 375 times a block's length."""


def connect_inputs(node: type[Node]) -> Graph:
    """A graph that gives a node the host's audio and notes."""
    node.sink = True
    graph = Graph()
    graph.nodes["trial"] = Spec(node)
    for port in node.inlets.values():
        if port.kind in (Kind.AUDIO, Kind.NOTES):
            graph.edges.append(Edge(HOST_IN, port.kind.value, "trial", port.name))
    return graph


def try_node(node: type[Node], file: str, replies: TextIO) -> Verdict:
    """Plays noise and a note, then silence, with every option at its default."""
    waive(node)
    try:
        node({}, RATE).prepare()
    except PatchError:
        return Verdict(TrialOutcome.PASSED)  # It may only want a file, which a patch will name.
    except Exception as error:
        fault = locate_error(error, file)
        return Verdict(TrialOutcome.FAULTY, fault.message, fault.line)
    try:
        stream = Stream(connect_inputs(node), RATE, 2)
    except PatchError as error:
        return Verdict(TrialOutcome.FAULTY, error.message, error.line)
    stream.play_score([(0, (NOTE_ON, 60, 100)), (BLOCKS // 2 * MAX_FRAMES, (NOTE_OFF, 60, 0))])
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, (BLOCKS, MAX_FRAMES, 2)).astype(np.float32)
    print(STARTED, file=replies, flush=True)
    for block in (*noise, *[None] * BLOCKS):
        if not _process_in_time(stream, block):
            return Verdict(TrialOutcome.DANGEROUS, "this kernel never returns. Look for an endless loop.")
    for fault in stream.faults().values():
        return Verdict(TrialOutcome.FAULTY, f"in a trial, {fault.message}", fault.line)
    return Verdict(TrialOutcome.PASSED)


def _process_in_time(stream: Stream, block: np.ndarray | None) -> bool:
    deadline = time.process_time() + MAX_BLOCK_SECONDS
    thread = threading.Thread(target=stream.process, args=(block, MAX_FRAMES), daemon=True)
    thread.start()
    while thread.is_alive() and time.process_time() < deadline:
        thread.join(0.05)
    return not thread.is_alive()


def main() -> None:
    """Reads one JSON request, and writes the verdict as its last line."""
    # Whatever the user's file prints must not land among the replies.
    request, replies, sys.stdout = json.load(sys.stdin), sys.stdout, sys.stderr
    # On Windows, ctypes turns a crash into an exception in the thread that met it.
    threading.excepthook = lambda _: os._exit(1)
    node = getattr(run_file(request["file"], request["source"]), request["name"])
    print(json.dumps(try_node(node, request["file"], replies)), file=replies, flush=True)
    os._exit(0)  # without waiting for a kernel that is still running


if __name__ == "__main__":
    main()
