"""A small CLAP host. Its structures are declared apart from the shim's, so that each checks the other."""

import ctypes as c
import io
import shutil
import struct
import uuid

import numpy as np

U32, PTR, TEXT, BOOL, REAL = c.c_uint32, c.c_void_p, c.c_char_p, c.c_bool, c.c_double
STEREO, MONO, MONO_TO_STEREO = range(3)
STEPPED, BYPASS, AUTOMATABLE = 1, 16, 32
SLEEP = 4
PARAMETER_EVENT = struct.Struct("<IIHHII4xQihhh6xd")


def structure(**fields):
    return type("Structure", (c.Structure,), {"_fields_": list(fields.items())})


def method(result, *arguments):
    return c.CFUNCTYPE(result, PTR, *arguments)


VERSION = U32 * 3
TEXTS = dict.fromkeys(["id", "name", "vendor", "url", "manual", "support", "version", "description"], TEXT)
Descriptor = structure(clap=VERSION, **TEXTS, features=c.POINTER(TEXT))
Plugin = structure(
    descriptor=c.POINTER(Descriptor), data=PTR, init=method(BOOL), destroy=method(None),
    activate=method(BOOL, REAL, U32, U32), deactivate=method(None), start=method(BOOL), stop=method(None),
    reset=method(None), process=method(c.c_int32, PTR), extension=method(PTR, TEXT),
)  # fmt: skip
Factory = structure(count=method(U32), describe=method(PTR, U32), create=method(PTR, PTR, TEXT))
Entry = structure(clap=VERSION, init=c.CFUNCTYPE(BOOL, TEXT), deinit=PTR, factory=c.CFUNCTYPE(PTR, TEXT))
HostInfo = structure(clap=VERSION, data=PTR, texts=TEXT * 4, extension=method(PTR, TEXT), requests=PTR * 3)
Info = structure(
    id=U32,
    flags=U32,
    cookie=PTR,
    name=c.c_char * 256,
    module=c.c_char * 1024,
    low=REAL,
    high=REAL,
    default=REAL,
)
Parameters = structure(
    count=method(U32), describe=method(BOOL, U32, PTR), get=method(BOOL, U32, PTR),
    format=method(BOOL, U32, REAL, PTR, U32), parse=method(BOOL, U32, TEXT, PTR),
)  # fmt: skip
State = structure(save=method(BOOL, PTR), load=method(BOOL, PTR))
Layouts = structure(count=PTR, describe=PTR, select=method(BOOL, U32))
Ports = structure(count=method(U32, BOOL))
Number = structure(get=method(U32))
Transfer = method(c.c_int64, PTR, c.c_uint64)
Stream = structure(context=PTR, transfer=Transfer)
InputEvents = structure(context=PTR, count=method(U32), get=method(PTR, U32))
OutputEvents = structure(context=PTR, push=method(BOOL, PTR))
Buffer = structure(rows=PTR, doubles=PTR, channels=U32, latency=U32, constant=c.c_uint64)
Process = structure(
    time=c.c_int64, frames=U32, transport=TEXT, inputs=PTR, outputs=PTR, input_count=U32, output_count=U32,
    input_events=PTR, output_events=PTR,
)  # fmt: skip


def event(kind, body):
    return struct.pack("<IIHHI", 16 + len(body), 0, 0, kind, 0) + body


def midi(*data):
    return event(10, struct.pack("<H3B3x", 0, *(*data, 0)[:3]))


def note(is_on, key, velocity=1.0, channel=0):
    return event(0 if is_on else 1, struct.pack("<ihhh6xd", -1, 0, channel, key, velocity))


def transport(tempo, beat):
    has_tempo_and_beat_and_plays = 1 | 2 | 16
    return event(9, struct.pack("<I4xqqd56x", has_tempo_and_beat_and_plays, round(beat * 2**31), 0, tempo))


class Clap:
    """One instance. Events are (frame, bytes) pairs, and parameters go by name."""

    def __init__(self, path, rate=48000, layout=STEREO):
        # The system would hand back the library that it last loaded from this path.
        self.library = c.CDLL(shutil.copy(path, path.with_name(f"{uuid.uuid4().hex}.so")))
        entry = Entry.in_dll(self.library, "clap_entry")
        assert entry.init(bytes(path))
        address = entry.factory(b"clap.plugin-factory")
        factory = Factory.from_address(address)
        self.descriptor = Descriptor.from_address(factory.describe(address, 0))
        self.host = HostInfo(VERSION(1, 2, 0), extension=method(PTR, TEXT)(lambda host, id: None))
        self.address = factory.create(address, c.byref(self.host), self.descriptor.id)
        self.plugin = Plugin.from_address(self.address)
        assert self.plugin.init(self.address)
        self.functions, self.parameters, self.reported = self.extension("params", Parameters), {}, {}
        for index in range(self.functions.count(self.address)):
            info = Info()
            assert self.functions.describe(self.address, index, c.byref(info))
            self.parameters[info.name.decode()] = info
        assert self.extension("audio-ports-config", Layouts).select(self.address, layout)
        self.channels = 1 if layout == MONO else 2
        assert self.plugin.activate(self.address, rate, 1, 1 << 20) and self.plugin.start(self.address)
        self.latency = self.extension("latency", Number).get(self.address)
        self.tail = self.extension("tail", Number).get(self.address)

    def __del__(self):
        self.plugin.destroy(self.address)

    def extension(self, name, kind):
        return kind.from_address(self.plugin.extension(self.address, f"clap.{name}".encode()))

    def count_inputs(self, kind):
        return self.extension(f"{kind}-ports", Ports).count(self.address, True)

    def change(self, name, value):
        return PARAMETER_EVENT.pack(
            PARAMETER_EVENT.size, 0, 0, 5, 0, self.parameters[name].id, 0, -1, -1, -1, -1, value
        )

    def set(self, **values):
        self.process(0, [(0, self.change(name, value)) for name, value in values.items()])

    def get(self, name):
        value = REAL()
        assert self.functions.get(self.address, self.parameters[name].id, c.byref(value))
        return value.value

    def format(self, name, value, size=256):
        text = c.create_string_buffer(size)
        assert self.functions.format(self.address, self.parameters[name].id, value, text, size)
        return text.value.decode()

    def parse(self, name, text):
        value = REAL()
        is_read = self.functions.parse(self.address, self.parameters[name].id, text.encode(), c.byref(value))
        return value.value if is_read else None

    def save(self):
        saved = io.BytesIO()
        stream = Stream(None, Transfer(lambda _, data, size: saved.write(c.string_at(data, min(size, 5)))))
        assert self.extension("state", State).save(self.address, c.byref(stream))
        return saved.getvalue()

    def load(self, state):
        source = io.BytesIO(state)
        read = Transfer(lambda _, data, size: source.readinto((c.c_char * min(size, 3)).from_address(data)))
        return self.extension("state", State).load(self.address, c.byref(Stream(None, read)))

    def process(self, audio, events=(), position=None):
        """One block. `audio` is (frames, channels), or a number of silent frames."""
        audio = np.zeros((audio, 2)) if isinstance(audio, int) else audio
        rows = (
            np.array(audio.T, np.float32, order="C"),
            np.full((self.channels, len(audio)), np.nan, np.float32),
        )
        pointers = [(PTR * len(each))(*(row.ctypes.data for row in each)) for each in rows]
        source, destination = (Buffer(c.addressof(each), None, len(each)) for each in pointers)
        packed = [c.create_string_buffer(data[:4] + struct.pack("<I", at) + data[8:]) for at, data in events]
        inputs = InputEvents(
            None, method(U32)(lambda _: len(packed)), method(PTR, U32)(lambda _, i: c.addressof(packed[i]))
        )
        outputs = OutputEvents(None, method(BOOL, PTR)(self._note_report))
        buffers, lists = map(c.addressof, (source, destination)), map(c.addressof, (inputs, outputs))
        process = Process(-1, len(audio), position, *buffers, self.count_inputs("audio"), 1, *lists)
        self.status = self.plugin.process(self.address, c.byref(process))
        return rows[1].T

    def render(self, audio, events=(), position=None):
        """As `process`, with the latency trimmed."""
        return np.concatenate([self.process(audio, events, position), self.process(self.latency)])[
            self.latency :
        ]

    def _note_report(self, _, address):
        fields = PARAMETER_EVENT.unpack(c.string_at(address, PARAMETER_EVENT.size))
        self.reported |= {name: fields[-1] for name, info in self.parameters.items() if info.id == fields[5]}
        return True
