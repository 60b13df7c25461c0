"""Converts between the model and its protobuf messages, by matching each dataclass field to the one of its name."""

import dataclasses
import datetime as dt
import json
import re
from collections.abc import Callable, Collection
from enum import StrEnum
from functools import cache, lru_cache
from operator import attrgetter
from types import NoneType, UnionType
from typing import Any, NamedTuple, cast, get_args, get_origin, get_type_hints

from google.protobuf.json_format import MessageToDict
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass
from google.protobuf.struct_pb2 import Struct
from pydantic import ValidationError

from extraboard.core.model.errors import InputError
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import Result, Stage
from extraboard.core.model.work import Duty, Vehicle
from extraboard.v1.engines_pb2 import SolveResponse

_PLAIN = (str, int, float, bool)
_REMEMBERED = 1024
"""So many vehicles, and so many duties, stay converted in each direction."""

_Descriptor = Any
"""Protobuf has two implementations of descriptors, which share no base class."""


def encode[M: Message](value: object, kind: type[M], omit: Collection[str] = ()) -> M:
    """The message for a dataclass, without the fields that its reader already has."""
    fields = _fields(cast(Any, type(value)), kind.DESCRIPTOR)
    return kind(**{field.name: field.write(getattr(value, field.name)) for field in fields if field.name not in omit})


def decode[T](message: Message, kind: type[T], **known: object) -> T:
    """The dataclass for a message. Known fields are taken as they are given."""
    fields = _fields(cast(Any, kind), message.DESCRIPTOR)
    return kind(**{field.name: field.take(message) for field in fields if field.name not in known}, **known)


def encode_result(stage: Stage, result: Result, seconds: float) -> SolveResponse:
    response = SolveResponse(seconds=seconds)
    slot = getattr(response, stage)
    slot.CopyFrom(encode(result, type(slot)))
    return response


def decode_date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{text!r} is not a date. Write it as YYYY-MM-DD.") from None


def encode_rules(rules: Rules) -> Struct:
    struct = Struct()
    struct.update(rules.model_dump(mode="json"))
    return struct


def decode_rules(struct: Struct) -> Rules:
    try:
        return Rules.model_validate(MessageToDict(struct))
    except ValidationError as error:
        faults = "; ".join(f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in error.errors())
        raise InputError(f"The rules are not valid ({faults}). Use the configuration file's keys.") from None


class _Codec(NamedTuple):
    write: Callable[[Any], Any]
    """Gives what a message's constructor takes: plain values, lists and dicts are far quicker than messages."""
    read: Callable[[Any], Any]


class _Field(NamedTuple):
    name: str
    write: Callable[[Any], Any]
    take: Callable[[Any], Any]
    """Reads the field from the message that holds it."""
    is_plain: bool = False
    """The message gives it just as the dataclass wants it."""


_LEAVES: dict[object, _Codec] = {
    **{plain: _Codec(plain, plain) for plain in _PLAIN},
    dt.date: _Codec(dt.date.isoformat, decode_date),
    dict[str, Any]: _Codec(json.dumps, json.loads),
    Rules: _Codec(encode_rules, decode_rules),
}


@cache
def _fields(kind: Any, message: _Descriptor) -> tuple[_Field, ...]:
    hints = get_type_hints(kind)
    # The tag of a union's member travels as the name of a oneof's field.
    names = [field.name for field in dataclasses.fields(kind) if field.name != "type"]
    if drift := set(names) ^ set(message.fields_by_name):
        raise TypeError(f"{kind.__name__} and {message.full_name} differ in {sorted(drift)}")
    return tuple(_field(hints[name], message.fields_by_name[name]) for name in names)


def _field(hint: Any, field: _Descriptor) -> _Field:
    name = field.name
    if NoneType not in get_args(hint):
        write, read = _codec(hint, field)
        return _Field(name, write, lambda message: read(getattr(message, name)), hint in _PLAIN)
    write, read = _codec(get_args(hint)[0], field)
    return _Field(
        name,
        lambda value: None if value is None else write(value),
        lambda message: read(getattr(message, name)) if message.HasField(name) else None,
    )


def _codec(hint: Any, field: _Descriptor) -> _Codec:
    if hint in _LEAVES:
        return _LEAVES[hint]
    if get_origin(hint) is tuple:
        write, read = _codec(get_args(hint)[0], field)
        # A slice is a list, which is far quicker to walk than a repeated field.
        return _Codec(lambda values: list(map(write, values)), lambda values: tuple(map(read, values[:])))
    if isinstance(hint, UnionType):
        return _union(get_args(hint), field.message_type)
    if issubclass(hint, StrEnum):
        return _enum(hint, field.enum_type)
    return (_remembering if hint in (Vehicle, Duty) else _record)(hint, field.message_type)


@cache
def _record(kind: Any, message: _Descriptor) -> _Codec:
    """A repair reads some ten thousand records, so the plain fields of each are fetched in one call."""
    fields = _fields(kind, message)
    fetch = attrgetter(*(field.name for field in fields))
    converted = [(index, field.take) for index, field in enumerate(fields) if not field.is_plain]

    def read(record: Message) -> Any:
        values = list(fetch(record)) if len(fields) > 1 else [fetch(record)]
        for index, take in converted:
            values[index] = take(record)
        return kind(*values)

    return _Codec(lambda value: {name: write(getattr(value, name)) for name, write, _, _ in fields}, read)


@cache
def _remembering(kind: Any, message: _Descriptor) -> _Codec:
    """A stage's result lists every vehicle or duty, and a repair changes few. The rest are converted only once."""
    (write, read), holder = _record(kind, message), GetMessageClass(message)
    encoded = lru_cache(_REMEMBERED)(lambda value: holder(**write(value)).SerializeToString())
    decoded = lru_cache(_REMEMBERED)(lambda content: read(holder.FromString(content)))
    return _Codec(lambda value: holder.FromString(encoded(value)), lambda record: decoded(record.SerializeToString()))


def _union(kinds: tuple[Any, ...], message: _Descriptor) -> _Codec:
    tags = [kind.__dataclass_fields__["type"].default for kind in kinds]
    codecs = {tag: _codec(kind, message.fields_by_name[tag]) for tag, kind in zip(tags, kinds, strict=True)}

    def read(holder: Message) -> Any:
        tag = holder.WhichOneof("type")
        if tag is None:
            raise InputError(f"An {message.name} is empty. Set one of {', '.join(tags)}.")
        return codecs[tag].read(getattr(holder, tag))

    return _Codec(lambda value: {value.type: codecs[value.type].write(value)}, read)


def _enum(kind: type[StrEnum], enum: _Descriptor) -> _Codec:
    prefix = re.sub(r"(?<!^)(?=[A-Z])", "_", enum.name).upper()
    numbers = {member: enum.values_by_name[f"{prefix}_{member.name}"].number for member in kind}
    members = {number: member for member, number in numbers.items()}

    def read(number: int) -> StrEnum:
        if number not in members:
            raise InputError(f"{number} is no {enum.name}. Use one of the values that the protos list, other than 0.")
        return members[number]

    return _Codec(numbers.__getitem__, read)
