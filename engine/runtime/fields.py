"""How a record is declared: named, documented fields of 8 bytes, each an address, a count or a real.

A record is a numpy dtype, so Python and the kernels agree on its layout. Since every address is declared,
the memory of a stream can be copied elsewhere and relocated field by field; see `address_offsets`.
"""

import collections
import enum
import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

Layout = np.dtype[Any]


class Role(enum.StrEnum):
    """What a field holds."""

    ADDRESS = "address"
    """Zero, or a place in memory. That of an empty table may lie just past the end of an allocation."""
    COUNT = "count"
    """Any other int64: a length, an index, a frame, a flag or a code."""
    REAL = "real"
    """A float64."""


class Memory(enum.StrEnum):
    """What an address can point to, other than a record."""

    CODE = "the entry of a compiled function"
    PORT = "rows of float32, or a list of events, in a program's port memory"
    SLOT = "a port's POINTER in a state block"
    WORDS = "int64 values"
    DOUBLES = "float64 values"
    FLOATS = "float32 values"
    ANY = "whatever the field's text says"


class RecordField(NamedTuple):
    """One field. An address says what it points `to`, and which field has the `length` of a table there."""

    role: Role
    doc: str
    to: Memory | str | None = None
    length: str | None = None


class Record(NamedTuple):
    """A record's declaration."""

    name: str
    doc: str
    fields: Mapping[str, RecordField]


RECORDS: dict[Layout, Record] = {}
"""Every record that has been declared."""


def address(to: Memory | str, doc: str, length: str | None = None) -> RecordField:
    """Declares the address of a kind of memory, or of the record of that name."""
    return RecordField(Role.ADDRESS, doc, to, length)


def count(doc: str) -> RecordField:
    """Declares an integer that is not an address."""
    return RecordField(Role.COUNT, doc)


def real(doc: str) -> RecordField:
    """Declares a float64."""
    return RecordField(Role.REAL, doc)


def declare(name: str, doc: str, /, **fields: RecordField) -> Layout:
    """Declares a record, with its fields in this order."""
    formats = [(key, "f8" if field.role is Role.REAL else "i8") for key, field in fields.items()]
    layout = np.dtype(formats, align=True)
    RECORDS[layout] = Record(name, doc, fields)
    return layout


@functools.cache
def row_maker(layout: Layout) -> Callable[..., Any]:
    """A function from fields, given by name, to a row for `np.array(rows, layout)`. The rest are zero."""
    record = RECORDS[layout]
    row = collections.namedtuple(record.name, record.fields, defaults=[0] * len(record.fields))  # type: ignore[misc]
    return lambda **fields: row(**fields)


def allocate(layout: Layout, /, **fields: float) -> np.ndarray[Any, Any]:
    """A table of one record."""
    return np.array([row_maker(layout)(**fields)], layout)


def offset_of(layout: Layout, field: str) -> int:
    """Bytes from the start of a record to a field."""
    assert layout.fields is not None
    return int(layout.fields[field][1])


def address_offsets(layout: Layout) -> Iterator[tuple[int, RecordField]]:
    """The byte offset and declaration of each address in a record, or in any dtype that nests records."""
    if layout in RECORDS:
        fields = RECORDS[layout].fields.items()
        yield from ((offset_of(layout, name), each) for name, each in fields if each.role is Role.ADDRESS)
    elif layout.subdtype:
        element = layout.subdtype[0]
        for offset, field in address_offsets(element):
            yield from ((start + offset, field) for start in range(0, layout.itemsize, element.itemsize))
    else:
        for name in layout.names or ():
            start = offset_of(layout, name)
            yield from ((start + offset, field) for offset, field in address_offsets(layout[name]))
