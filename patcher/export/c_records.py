"""Writes `records.h`: the engine's records and the constants that the shim shares with Python."""

from engine.api import events, sizes
from engine.api.params import Taper
from engine.runtime import records
from engine.runtime.fields import RECORDS, RecordField, Role
from engine.system import memory
from patcher.export import identity, packing, resampling
from patcher.export.freezing import ALLOCATION, Area
from patcher.export.parameters import ParameterKind

RATE_TOLERANCE = 0.01
"""Hz by which a host's rate may differ from a frozen one and still be taken for it."""

_RECORDS = "ENGINE BATCH COMMAND SCORE TRANSPORT HEAD KNOB"
_CONSTANTS = {
    records: "COPY TURN SET_TEMPO SET_BEAT",
    sizes: "MAX_FRAMES FADE_SECONDS",
    events: """MIDI_CHANNELS MAX_VALUE FINE_STEPS FRAME_SHIFT NOTE_OFF NOTE_ON CONTROL_CHANGE PROGRAM_CHANGE
        CHANNEL_PRESSURE PITCH_BEND SYSTEM ALL_SOUND_OFF RESET_CONTROLLERS ALL_NOTES_OFF""",
    memory: "ALIGNMENT PAGE",
    identity: "FIRST_MIDI_ID LV2_PRESET_NUMBERS",
    packing: "REFERENCE_SHIFT RUN_LENGTH_SHIFT RUN_KIND_SHIFT",
    resampling: "FILTER_REACH FILTER_PHASES",
}
_ENUMS = {"TAPER": Taper, "KIND": ParameterKind, "AREA": Area, "RUN": packing.Run}


def write_records() -> str:
    """The header's text."""
    constants = {
        name: getattr(module, name) for module, names in _CONSTANTS.items() for name in names.split()
    }
    for prefix, members in _ENUMS.items():
        constants |= {f"{prefix}_{each.name}": each.value for each in members}
    constants |= {"RATE_TOLERANCE": RATE_TOLERANCE, "VENDOR": f'"{identity.VENDOR}"'}
    structs = {
        name: [f"{_name_type(field)} {key};" for key, field in RECORDS[getattr(records, name)].fields.items()]
        for name in _RECORDS.split()
    }
    structs["ALLOCATION"] = [f"int64_t {key};" for key in ALLOCATION.names or ()]
    lines = ["#pragma once", "#include <stdint.h>"]
    lines += [f"#define {name} {value}" for name, value in constants.items()]
    lines += [f"typedef struct {{ {' '.join(fields)} }} {name};" for name, fields in structs.items()]
    return "\n".join(lines) + "\n"


def _name_type(field: RecordField) -> str:
    return {Role.ADDRESS: "void *", Role.COUNT: "int64_t", Role.REAL: "double"}[field.role]
