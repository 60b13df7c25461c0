"""Converts between the routes' JSON and the RPCs' messages.

Protobuf's own JSON mapping differs from the routes' in its names, enumerations and 64-bit numbers.
"""

from collections.abc import Mapping
from typing import Any

from google.protobuf.json_format import MessageToDict, ParseDict
from google.protobuf.message import Message

from extraboard.core.model.errors import InputError
from extraboard.gateway.rpc.schema import STRUCT, VALUE, Choice, Field, Record


def to_json(message: Message, record: Record) -> dict[str, Any]:
    """An optional field that is not set is left out, so that the route's default holds."""
    given = {descriptor.name for descriptor, _ in message.ListFields()}
    return {
        field.key: [_plain(item, field) for item in value] if field.is_repeated else _plain(value, field)
        for field in record.fields
        if field.name in given or not field.is_optional
        for value in [getattr(message, field.name)]
    }


def fill(message: Any, record: Record, values: Mapping[str, Any]) -> None:
    """Null leaves a field unset."""
    message.SetInParent()
    for field in record.fields:
        if (value := values.get(field.key)) is None:
            continue
        if isinstance(field.kind, Record) or field.kind in (STRUCT, VALUE):
            holder = getattr(message, field.name)
            for item in value if field.is_repeated else [value]:
                _fill_part(holder.add() if field.is_repeated else holder, field, item)
        elif field.is_repeated:
            getattr(message, field.name).extend(_scalar(item, field) for item in value)
        else:
            setattr(message, field.name, _scalar(value, field))


def _fill_part(part: Message, field: Field, value: Any) -> None:
    if isinstance(field.kind, Record):
        fill(part, field.kind, value)
    else:
        ParseDict(value, part)


def _scalar(value: Any, field: Field) -> Any:
    return field.kind.numbers[value] if isinstance(field.kind, Choice) else value


def _plain(value: Any, field: Field) -> Any:
    match field.kind:
        case Record():
            return to_json(value, field.kind)
        case Choice(name=name, numbers=numbers):
            if value not in numbers.values():
                raise InputError(f"{field.name} is {value}, which is no {name}. Use one of its values other than 0.")
            return next(word for word, number in numbers.items() if number == value)
    try:
        return MessageToDict(value) if field.kind in (STRUCT, VALUE) else value
    except ValueError:
        raise InputError(f"{field.name} holds a number that is not finite. Send only what JSON could hold.") from None
