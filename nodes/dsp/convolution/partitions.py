"""Plans a long convolution: cuts the responses into partitions, and spreads the work over time.

The first BLOCK taps are filtered directly, so nothing is late. The rest go to stages of ever larger blocks.
The smallest stage does all its work as soon as its block is full. Each larger one starts two of its blocks
into the response, which leaves it a whole block's time: its jobs are scheduled evenly over the slots, one
every BLOCK frames, in that time.
"""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine import LANES
from nodes.dsp.convolution import fft
from nodes.dsp.filters.fir import BLOCK

BLOCK_SIZES = (BLOCK, 8 * BLOCK, 64 * BLOCK, 512 * BLOCK)
MIN_BLOCKS_FOR_STAGE = 5
"""A response shorter than this many of a stage's blocks is cheaper without that stage."""

PASS_COST, LAST_PASS_COST = 2, 8
"""What one chunk costs in a pass of a transform, counted in products with a partition."""

GATHER, FORWARD, MULTIPLY, INVERSE, SCATTER = range(5)


class ConvolutionTask(NamedTuple):
    """One step of a stage. `source`, `target` and `history` are places in the workspace."""

    action: int
    block: int
    source: int = 0
    target: int = 0
    channel: int = 0
    table: int = 0
    """Where a stage's factors, or its partitions, begin."""
    length: int = 0
    """The number of a pass, or how many partitions there are."""
    history: int = 0
    first_chunk: int = 0
    last_chunk: int = 0


class Plan:
    """The tables and the schedule for `(responses, frames)` between some inputs and outputs."""

    def __init__(self, responses: NDArray[Any], inputs: int, outputs: int, path_count: int) -> None:
        self._inputs, self._outputs, self._path_count = inputs, outputs, path_count
        frames = responses.shape[1]
        blocks = [block for block in BLOCK_SIZES if block == BLOCK or frames >= MIN_BLOCKS_FOR_STAGE * block]
        self.largest_block = blocks[-1]
        self.workspace_size = 0
        self.tables: list[NDArray[np.float32]] = [np.zeros(0, np.float32)]
        self.slots: list[list[ConvolutionTask]] = [[] for _ in range(self.largest_block // BLOCK)]
        """The jobs due at the start of each slot, in a cycle as long as the largest block."""
        edges = [BLOCK, *(2 * block for block in blocks[1:]), frames]
        for block, (start, end) in zip(blocks, itertools.pairwise(edges), strict=True):
            if end > start:
                self._schedule(list(self._plan_stage(responses[:, start:end], block)), block // BLOCK)

    def _reserve(self, size: int) -> int:
        self.workspace_size += size
        return self.workspace_size - size

    def _add_table(self, table: NDArray[np.float32]) -> int:
        self.tables.append(table)
        return sum(map(len, self.tables[:-1]))

    def _add_partitions(self, part: NDArray[Any], block: int, partitions: int) -> int:
        """Lays spectra out as (chunk, response, partition), the order in which they are multiplied."""
        table = np.empty((block // LANES, len(part), partitions, fft.CHUNK), np.float32)
        for index, response in enumerate(part):
            padded = np.pad(response, (0, partitions * block - len(response)))
            table[:, index] = fft.spectra(padded.reshape(partitions, block)).swapaxes(0, 1)
        return self._add_table(table.ravel())

    def _plan_stage(self, part: NDArray[Any], block: int) -> Iterator[tuple[ConvolutionTask, int]]:
        """A stage's jobs in order, each with its cost."""
        partitions, chunks, size = -(-part.shape[1] // block), block // LANES, 2 * block
        table = self._add_partitions(part, block, partitions)
        history = self._reserve(self._inputs * partitions * size)
        spectra, sums = self._reserve(self._inputs * size), self._reserve(self._outputs * size)
        factors = self._add_table(fft.twiddles(block))
        passes, cost = range(fft.pass_count(block)), chunks * PASS_COST

        def transform(action: int, numbers: range, place: int) -> Iterator[tuple[ConvolutionTask, int]]:
            for number in numbers:
                job = ConvolutionTask(action, block, target=place, table=factors, length=number)
                yield job, chunks * LAST_PASS_COST if number == passes[-1] else cost

        for channel in range(self._inputs):
            own = spectra + channel * size
            yield ConvolutionTask(GATHER, block, target=own, channel=channel), cost
            yield from transform(FORWARD, passes, own)
        step = chunks if block == BLOCK else 1
        for chunk in range(0, chunks, step):
            job = ConvolutionTask(
                MULTIPLY, block, spectra, sums, 0, table, partitions, history, chunk, chunk + step
            )
            yield job, step * partitions * self._path_count
        for channel in range(self._outputs):
            own = sums + channel * size
            yield from transform(INVERSE, passes[::-1], own)
            yield ConvolutionTask(SCATTER, block, source=own, channel=channel), cost

    def _schedule(self, jobs: list[tuple[ConvolutionTask, int]], period: int) -> None:
        whole, done = sum(cost for _, cost in jobs), 0
        batches: list[list[ConvolutionTask]] = [[] for _ in range(period)]
        for job, cost in jobs:
            batch = batches[done * period // whole]
            if batch and batch[-1].action == job.action == MULTIPLY:
                job = job._replace(first_chunk=batch.pop().first_chunk)
            batch.append(job)
            done += cost
        for slot, batch in zip(self.slots, itertools.cycle(batches)):
            slot += batch
