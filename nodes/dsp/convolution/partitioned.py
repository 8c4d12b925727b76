"""Non-uniformly partitioned convolution, with no latency and an even load, for nodes to build on.

    input ─┬─ direct FIR of the first BLOCK taps ──────────────────────────────────────┬─ output
           └─ for each stage: gather → FFT → multiply by partitions → inverse → scatter ┘

Each stage is overlap-save with a frequency-domain delay line: it keeps the spectra of its past blocks, and
multiplies each by the partition of the same age. `partitions` plans the stages. See Gardner, Efficient
Convolution without Input-Output Delay, 1995.

A node calls `convolve_with` in `prepare`. Its kernel cuts each call into segments with `frames_to_boundary`.
For each it fills `input_block` of every input, calls `add_convolved` for every output, and then `advance`.
"""

import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine import LANES, Buffer, Node, Span, State, States, Table, kernel
from engine.api.simd import load, splat, store
from engine.system.memory import aligned_zeros
from nodes.dsp import fast
from nodes.dsp.convolution import fft
from nodes.dsp.convolution.fft import CHUNK, load_chunk, store_chunk
from nodes.dsp.convolution.partitions import FORWARD, GATHER, INVERSE, MULTIPLY, ConvolutionTask, Plan
from nodes.dsp.filters import fir
from nodes.dsp.filters.fir import BLOCK

ACTION, SIZE, SOURCE, TARGET, CHANNEL, TABLE, LENGTH, HISTORY, FIRST_CHUNK, LAST_CHUNK = range(
    len(ConvolutionTask._fields)
)


class Route(NamedTuple):
    """An input that reaches an output through one of the responses."""

    input: int
    output: int
    response: int


INPUT, OUTPUT, RESPONSE = range(len(Route._fields))


class ConvolutionNode(Node):
    """The state of a node that convolves."""

    position = State(int)
    head_inputs = Buffer(dimensions=2)
    input_ring = Buffer(dimensions=2)
    output_ring = Buffer(dimensions=2)
    workspace = Buffer()
    routes = Table(np.int64, dimensions=2)
    head_taps = Table(dimensions=2)
    tables = Table()
    jobs = Table(np.int64, dimensions=2)
    first_jobs = Table(np.int64)

    def convolve_with(self, responses: NDArray[Any], routes: Sequence[Route]) -> None:
        """Sets everything up for `(responses, frames)`."""
        inputs, outputs, _ = (max(column) + 1 for column in zip(*routes, strict=True))
        plan = Plan(responses, inputs, outputs, len(routes))
        self.routes = np.array(routes)
        self.head_taps = fir.pack_taps(responses[:, :BLOCK])
        self.tables = np.concatenate(plan.tables, out=aligned_zeros(sum(map(len, plan.tables))))
        self.jobs = np.array([job for slot in plan.slots for job in slot]).reshape(
            -1, len(ConvolutionTask._fields)
        )
        self.first_jobs = np.cumsum([0, *map(len, plan.slots)])
        self.head_inputs = fir.allocate_histories(inputs, BLOCK)
        self.input_ring = np.zeros((inputs, 4 * plan.largest_block), np.float32)
        self.output_ring = np.zeros((outputs, 2 * plan.largest_block), np.float32)
        self.workspace = np.zeros(plan.workspace_size, np.float32)
        # Sound that another response left under way would end in a step, so its state is not taken over.
        self.state_key = zlib.crc32(responses.tobytes() + self.routes.tobytes())


@kernel
def block_offset(s: States) -> int:
    """How many frames of the current block are done."""
    return s.position & (BLOCK - 1)


@kernel
def frames_to_boundary(s: States, frames_left: int) -> int:
    """How many frames may be taken in one go."""
    return min(frames_left, BLOCK - block_offset(s))


@kernel
def input_block(s: States, input: int) -> Span:
    """Where this segment of an input is to be written."""
    return fir.seek(s.head_inputs[input], block_offset(s))


@kernel
def add_convolved(s: States, output: int, count: int, out: Span) -> None:
    """Adds this segment of an output to `out`, which is BLOCK long."""
    output_ring = s.output_ring[output]
    due = output_ring[s.position & (len(output_ring) - 1) :]
    for i in range(count):
        out[i] += due[i]
        due[i] = 0
    for index in range(s.routes.shape[0]):
        route = s.routes[index]
        if route[OUTPUT] == output:
            fir.add_filtered(
                s.head_inputs[route[INPUT]], block_offset(s), count, s.head_taps[route[RESPONSE]], out
            )


@kernel
def mix_block(dry: Span, wet: Span, gain: float, decibels: Span, mix: Span, out: Span, count: int) -> None:
    """Mixes a segment's dry sound with its wet sound, which is raised by `gain` and by `decibels`."""
    for i in range(0, count, LANES):
        amount = load(mix, i, LANES)
        factor = amount * gain * fast.from_db(load(decibels, i, LANES))
        store(out, i, (1 - amount) * load(dry, i, LANES) + factor * load(wet, i, LANES))


@kernel
def advance(s: States, count: int) -> None:
    """Ends a segment, and runs the jobs that are due if that fills a block."""
    s.position += count
    if block_offset(s):
        return
    for input in range(s.head_inputs.shape[0]):
        newest, input_ring = input_block(s, input), s.input_ring[input]
        for i in range(0, BLOCK, LANES):
            store(input_ring, (s.position - BLOCK + i) & (len(input_ring) - 1), load(newest, i, LANES))
    fir.shift_histories(s.head_inputs)
    phase = (s.position // BLOCK) & (len(s.first_jobs) - 2)
    for index in range(s.first_jobs[phase], s.first_jobs[phase + 1]):
        _run_job(s, s.jobs[index])


@kernel
def _run_job(s: States, job: Span) -> None:
    action, block = job[ACTION], job[SIZE]
    source, target = s.workspace[job[SOURCE] :], s.workspace[job[TARGET] :]
    block_end = s.position & -block
    if action == FORWARD:
        fft.forward_pass(target, block, job[LENGTH], s.tables[job[TABLE] :])
    elif action == INVERSE:
        fft.inverse_pass(target, block, job[LENGTH], s.tables[job[TABLE] :])
    elif action == MULTIPLY:
        _multiply(s, job, source, target, block_end // block % job[LENGTH])
    elif action == GATHER:
        input_ring = s.input_ring[job[CHANNEL]]
        older = input_ring[(block_end - 2 * block) & (len(input_ring) - 1) :]
        newer = input_ring[(block_end - block) & (len(input_ring) - 1) :]
        for i in range(0, block, LANES):
            store_chunk(target, 2 * i, load(older, i, LANES), load(newer, i, LANES))
    else:
        output_ring = s.output_ring[job[CHANNEL]]
        due = output_ring[(block_end + (0 if block == BLOCK else block)) & (len(output_ring) - 1) :]
        for i in range(0, block, LANES):
            store(due, i, load(due, i, LANES) + load(source, 2 * i + LANES, LANES))


@kernel
def _multiply(s: States, job: Span, spectra: Span, sums: Span, phase: int) -> None:
    """Stores the newest spectra, and sums each partition times the spectrum of its own age."""
    size, ring = 2 * job[SIZE], job[LENGTH] * CHUNK
    inputs, responses, zero = s.input_ring.shape[0], s.head_taps.shape[0], splat(0, LANES)
    newest = ring - CHUNK * (phase + 1)
    for chunk in range(job[FIRST_CHUNK], job[LAST_CHUNK]):
        history = s.workspace[job[HISTORY] + chunk * inputs * ring :]
        partitions = s.tables[job[TABLE] + chunk * responses * ring :]
        for input in range(inputs):
            real, imaginary = load_chunk(spectra, input * size + chunk * CHUNK)
            store_chunk(history, input * ring + newest, real, imaginary)
        for output in range(s.output_ring.shape[0]):
            store_chunk(sums, output * size + chunk * CHUNK, zero, zero)
        for index in range(s.routes.shape[0]):
            route = s.routes[index]
            signal, response = history[route[INPUT] * ring :], partitions[route[RESPONSE] * ring :]
            place = route[OUTPUT] * size + chunk * CHUNK
            re_re, re_im = load_chunk(sums, place)
            im_im, im_re, slot = zero, zero, newest
            for partition in range(0, ring, CHUNK):
                x_re, x_im = load_chunk(signal, slot)
                h_re, h_im = load_chunk(response, partition)
                re_re, im_im = re_re + x_re * h_re, im_im + x_im * h_im
                re_im, im_re = re_im + x_re * h_im, im_re + x_im * h_re
                slot = slot + CHUNK if slot + CHUNK < ring else 0
            store_chunk(sums, place, re_re - im_im, re_im + im_re)
