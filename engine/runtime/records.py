"""The records that Python lays out and the audio thread walks. docs/architecture.md has their diagram."""

from engine.runtime.fields import RECORDS, Memory, address, count, declare, real

POINTER = declare("POINTER", "An address by itself.", address=address(Memory.ANY, "See where it is used."))

RAMP = declare(
    "RAMP",
    "A glide: a cubic in the frames elapsed. KNOB and EDGE_STATE begin with these fields.",
    elapsed=count("Frames since the glide began."),
    length=count("Frames that it lasts."),
    origin=real("The value at which it began."),
    slope=real("The coefficient of the elapsed frames."),
    quadratic=real("The coefficient of their square."),
    cubic=real("The coefficient of their cube."),
    target=real("The value at its end and ever after."),
)

# Memory that belongs to a node or an edge, and outlives programs.

HEAD = declare(
    "HEAD",
    "The start of a node's state block. Its kernel reads the fields up to `rate`.",
    frames=count("`io.frames`."),
    start=count("The frame of the block at which this call begins."),
    clock=count("`io.clock`."),
    seed=count("`io.seed`."),
    channels=count("`io.channels`."),
    moving=count("`io.moving`."),
    events=address(Memory.PORT, "The MIDI events of this call's first frame.", "event_count"),
    event_count=count("How many they are."),
    transport=address("TRANSPORT", "Where `io.tempo` and `io.beat` come from."),
    rate=real("`io.rate`."),
    kernel=address(Memory.CODE, "The node type's `entry(state block, hooks)`."),
    hooks=count("The hook bits of an ordinary call."),
    pending=count("START and UPDATE, if the next call must run them first."),
    dirty=count("Whether a knob may be moving. A dirty node is awake."),
    knobs=address("KNOB", "Its parameters, further on in the state block.", "knob_count"),
    knob_count=count("How many they are."),
    regions=address("REGION", "The memory that a reset clears.", "region_count"),
    region_count=count("How many they are."),
    sleep_after=count("The frames of its tail and latency."),
    quiet=count("Frames for which its inputs and outputs have been silent."),
    has_idle=count("Whether it has an `idle` hook."),
    is_static=count("`Node.static`."),
    faults=count("How often it has been reset."),
    fault_code=count("Why it was last reset."),
    muted_until=count("The frame before which it stays silent after a fault."),
    uncleared=count("Bytes of its regions that a reset has still to clear."),
    ticks=count("Processor ticks spent in it while profiling."),
)
KNOB = declare(
    "KNOB",
    "A parameter. Its ramp is in positions, from 0 to 1.",
    **RECORDS[RAMP].fields,
    taper=count("A `Taper`."),
    pace=count("A `Pace`."),
    dirty=count("Whether its value must be worked out again."),
    signal_offset=count("Bytes from this record to the row that a SIGNAL parameter's kernel reads."),
    edges=address("EDGE", "The edges that modulate it.", "edge_count"),
    edge_count=count("How many they are."),
    low=real("The lowest value."),
    high=real("The highest value."),
    span=real("`high - low`, or `log(high / low)` for a LOG taper."),
    base=real("The value that is set, before modulation."),
    value=real("The value that the kernel sees."),
)
REGION = declare(
    "REGION",
    "Memory that is all zeros when a node starts.",
    address=address(Memory.ANY, "A buffer, or the states at the end of a state block.", "size"),
    size=count("Bytes."),
)
EDGE_STATE = declare(
    "EDGE_STATE",
    "An edge's gain. Its float32 delay line follows: interleaved stereo, or two rows for a feedback edge.",
    **RECORDS[RAMP].fields,
    position=count("The index in the delay line that is read and written next."),
    draining=count("Frames for which the delay line may still hold signal."),
    released=count("Whether a removed notes edge has ended its notes."),
    last=real("The steady value that it last gave a knob, or NaN."),
)

# The tables of one program.

OUTLET = declare(
    "OUTLET",
    "An output of a node.",
    data=address(Memory.PORT, "Its samples or events."),
    rows=count("Its channels in memory, or NOTES_ROWS."),
    port=address(Memory.SLOT, "Where the kernel finds `data`."),
    feeds_knob=count("Whether `steady` and `first` are wanted."),
    steady=count("Whether all the samples of the last run were equal."),
    peak=real("The greatest magnitude in the last run."),
    first=real("The first sample of the last run."),
    level=real("A falling peak, for meters."),
)
INLET = declare(
    "INLET",
    "An input of a node.",
    edges=address("EDGE", "The edges that arrive.", "edge_count"),
    edge_count=count("How many they are."),
    rows=count("Its channels in memory, or NOTES_ROWS."),
    port=address(Memory.SLOT, "Where the kernel finds its samples."),
    mix=address(Memory.PORT, "Where the edges are summed, unless one can be read in place."),
)
EDGE = declare(
    "EDGE",
    "A connection from an outlet to an inlet or a knob.",
    outlet=address("OUTLET", "Its source."),
    state=address("EDGE_STATE", "Its gain and delay line."),
    delay=count("Frames of delay compensation."),
    feedback=count("Whether it closes a loop that runs frame by frame, and so is one frame late."),
    knob=address("KNOB", "The parameter that it modulates, if any."),
    curve=address(Memory.DOUBLES, "x, y and slope for each point of its curve, if any."),
    curve_points=count("How many points that has."),
)
STEP = declare(
    "STEP",
    "One run of a node.",
    head=address("HEAD", "Its state block."),
    inlets=address("INLET", "Its inputs.", "inlet_count"),
    inlet_count=count("How many they are."),
    outlets=address("OUTLET", "Its outputs.", "outlet_count"),
    outlet_count=count("How many they are."),
    edges=address("EDGE", "The edges into its inlets, then those into its knobs.", "edge_count"),
    edge_count=count("How many they are."),
    modulator_count=count("How many of them go into knobs."),
    hooks=count("WRITE_INPUT, PROCESS or both."),
    bound=count("Whether the state block points at this program's memory yet."),
)
GROUP = declare(
    "GROUP",
    "One node, or one feedback loop.",
    steps=address("STEP", "Its steps, and after them its writers.", "step_count"),
    step_count=count("How many steps process."),
    writer_count=count("How many more give the loop's pure delays their input."),
    feedback_edges=address("POINTER", "The address of each EDGE that closes it.", "feedback_count"),
    feedback_count=count("How many they are."),
    fused=address(Memory.CODE, "The whole loop as one function, once it has been compiled."),
)
PROGRAM = declare(
    "PROGRAM",
    "A schedule, laid out.",
    groups=address("GROUP", "In the order in which they run.", "group_count"),
    group_count=count("How many they are."),
    steps=address("STEP", "The steps of all groups.", "step_count"),
    step_count=count("How many they are."),
    audio_in=address("OUTLET", "Where the host's audio enters."),
    notes_in=address("OUTLET", "Where the host's MIDI enters."),
    audio_out=address("INLET", "Where audio leaves."),
    silence=address(Memory.PORT, "Zeros, for inputs with no edge. The port memory starts here."),
)

NOTES_ROWS = 0
"""The `rows` of a port that carries events."""

# The command queue: a linked list of batches, which Python appends to and the audio thread follows.

BATCH = declare(
    "BATCH",
    "Commands that take effect together, between two blocks.",
    next=address("BATCH", "The next batch, once there is one. Written with release ordering."),
    serial=count("Its number in the queue."),
    commands=address("COMMAND", "In order.", "command_count"),
    command_count=count("How many they are."),
    hold=count("Frames for which later batches must wait."),
)
COMMAND = declare(
    "COMMAND",
    "One instruction to the audio thread. Each action says which fields it uses.",
    action=count("One of the actions below."),
    target=address(Memory.ANY, "What is changed."),
    source=address(Memory.ANY, "What else is needed."),
    length=count("Frames or bytes."),
    position=real("A knob's position."),
    value=real("A knob's value, a gain, a tempo or a beat."),
)

INSTALL = 0
"""Runs the PROGRAM at `target` from now on."""
COPY = 1
"""Copies `length` bytes from `source` to `target`."""
TURN = 2
"""Glides the KNOB at `target`, of the HEAD at `source`, to `position` and `value` in `length` frames."""
FADE = 3
"""Glides the gain of the EDGE_STATE at `target` to `value` in `length` frames."""
PLAY_SCORE = 4
"""Starts the SCORE at `target`, in place of any other."""
SET_TEMPO = 5
"""Makes `value` the tempo. The beat runs on from where it is."""
SET_BEAT = 6
"""Makes `value` the beat."""

TRANSPORT = declare(
    "TRANSPORT",
    "Musical time. The beat is computed from the last change, never summed, so it cannot drift.",
    origin_frame=count("The frame at which the tempo or the beat was last set."),
    origin_beat=real("The beat at that frame, in quarter notes."),
    tempo=real("Quarter notes a minute."),
    frames_per_minute=real("60 times the sample rate."),
)
TEMPO_CHANGE = declare(
    "TEMPO_CHANGE",
    "An entry of a tempo map.",
    frame=count("From the start of the score."),
    tempo=real("Quarter notes a minute."),
)
SCORE = declare(
    "SCORE",
    "MIDI events and tempo changes, each in order of time, and how far they have been played.",
    events=address(Memory.WORDS, "As in `engine.api.events`, with frames from the start.", "event_count"),
    event_count=count("How many they are."),
    events_played=count("How many have been sent, over all passes."),
    tempo_changes=address("TEMPO_CHANGE", "The tempo map.", "tempo_change_count"),
    tempo_change_count=count("How many they are."),
    tempo_changes_played=count("How many have been made, over all passes."),
    origin=count("The frame at which the first pass began."),
    loop_frames=real("Frames from one pass to the next, or 0 to play once."),
)
ENGINE = declare(
    "ENGINE",
    "The root of a stream's memory.",
    clock=count("Frames processed."),
    program=address("PROGRAM", "What is running."),
    batch=address("BATCH", "The last batch that was applied."),
    applied=count("Its serial. Written with release ordering; Python frees only what is older."),
    hold_until=count("The frame before which no batch is applied."),
    asleep=count("Whether the whole program is silent until it gets sound, MIDI or a command."),
    profiling=count("Whether each node is timed."),
    busy_ticks=count("Processor ticks spent processing."),
    faults=count("Resets of all nodes."),
    knob_values=address(Memory.DOUBLES, "Scratch memory: MAX_FRAMES values for each of MAX_PARAMS knobs."),
    transport=address("TRANSPORT", "The tempo and the beat."),
    score=address("SCORE", "What is being played. It may be empty."),
    live=address(Memory.WORDS, "Live MIDI: a lock-free ring buffer of LIVE_EVENTS events."),
    live_read=count("Events that the audio thread has taken. Written with release ordering."),
    live_written=count("Events that have been put in. Written with release ordering."),
    timed=address(Memory.WORDS, "A device's MIDI for the block at hand, laid out as a notes output, if any."),
)
LIVE_EVENTS = 4096

START, UPDATE, WRITE_INPUT, PROCESS, IDLE, AVAILABLE_FRAMES = 1, 2, 4, 8, 16, 32
"""The hooks that a call to a kernel runs, as bits in the order of `engine.api.node.HOOKS`."""

NOT_FINITE, RAISED, OUT_OF_BOUNDS = 1, 2, 16
"""Fault codes. The last lies above numba's own statuses, and has the line at fault added to it."""

NEVER = 1 << 62
"""A frame that no stream reaches."""
