"""Writes the gateway's RPCs as a .proto file, from which clients are generated."""

import textwrap
from collections.abc import Iterator

from extraboard.gateway.rpc.schema import Choice, Field, Record, pascal
from extraboard.gateway.rpc.table import PACKAGE, Operation, Table

_HEAD = f"""\
// Public. The gateway's API: each RPC is a REST route. docs/api.md tells of keys, metadata and errors.
// `python -m contract` writes this file from the routes.
syntax = "proto3";

package {PACKAGE};

import "google/protobuf/struct.proto";
"""


def proto_text(table: Table) -> str:
    services = (_service(name, operations) for name, operations in table.services().items())
    kinds = (kind for _, kind in sorted(table.types.by_name.items()))
    types = (_enum(kind) if isinstance(kind, Choice) else _message(kind) for kind in kinds)
    return "\n".join([_HEAD, *("\n".join(lines) + "\n" for lines in (*services, *types))])


def _service(name: str, operations: list[Operation]) -> Iterator[str]:
    yield f"// The routes that the reference page lists under {name.removesuffix('Service')}."
    yield f"service {name} {{"
    for one in operations:
        yield from _comment(one.description, "  ")
        yield from _comment(f"{one.method} {one.path}, with the scope {' or '.join(one.scopes)}.", "  ")
        yield f"  rpc {pascal(one.name)}({one.request.name}) returns ({'stream ' * one.streams}{one.response.name});"
    yield "}"


def _enum(choice: Choice) -> Iterator[str]:
    yield from _comment(choice.description or f"As {choice.name} in the OpenAPI document.")
    yield f"enum {choice.name} {{"
    yield from (f"  {label} = {number};" for label, number in choice.labels().items())
    yield "}"


def _message(record: Record) -> Iterator[str]:
    yield from _comment(record.description or f"As {record.name} in the OpenAPI document.")
    if not record.fields:
        yield f"message {record.name} {{}}"
        return
    yield f"message {record.name} {{"
    for field in record.fields:
        yield from _comment(field.description, "  ")
        yield f"  {_type(field)} {field.name} = {field.number};"
    yield "}"


def _type(field: Field) -> str:
    label = "repeated " if field.is_repeated else "optional " if field.needs_presence else ""
    return label + (field.kind if isinstance(field.kind, str) else field.kind.name)


def _comment(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(" ".join(text.split()), 120, initial_indent=f"{indent}// ", subsequent_indent=f"{indent}// ")
