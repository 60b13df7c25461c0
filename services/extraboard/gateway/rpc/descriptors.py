"""The table as protobuf's descriptors, for the server's own messages and for reflection."""

from google.protobuf import struct_pb2
from google.protobuf.descriptor_pb2 import DescriptorProto, FieldDescriptorProto, FileDescriptorProto
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass
from grpc_health.v1 import health_pb2
from grpc_reflection.v1alpha import reflection_pb2

from extraboard.gateway.rpc.schema import STRUCT, VALUE, Choice, Field, Record, pascal
from extraboard.gateway.rpc.table import PACKAGE, Table
from extraboard.v1 import telemetry_pb2

FILE = f"{PACKAGE.replace('.', '/')}/api.proto"


class Descriptors:
    def __init__(self, table: Table) -> None:
        self.file, self.pool = _file(table), DescriptorPool()
        for module in (struct_pb2, health_pb2, reflection_pb2, telemetry_pb2):
            self.pool.AddSerializedFile(module.DESCRIPTOR.serialized_pb)
        self.pool.AddSerializedFile(self.file.SerializeToString())

    def message(self, record: Record) -> type[Message]:
        return GetMessageClass(self.pool.FindMessageTypeByName(f"{PACKAGE}.{record.name}"))


def _file(table: Table) -> FileDescriptorProto:
    file = FileDescriptorProto(name=FILE, package=PACKAGE, syntax="proto3", dependency=[struct_pb2.DESCRIPTOR.name])
    for name, kind in sorted(table.types.by_name.items()):
        if isinstance(kind, Choice):
            values = file.enum_type.add(name=name).value
            for label, number in kind.labels().items():
                values.add(name=label, number=number)
        else:
            message = file.message_type.add(name=name)
            for field in kind.fields:
                _add_field(message, field)
    for name, operations in table.services().items():
        methods = file.service.add(name=name).method
        for one in operations:
            takes, gives = (f".{PACKAGE}.{record.name}" for record in (one.request, one.response))
            methods.add(
                name=pascal(one.name), input_type=takes, output_type=gives, server_streaming=one.streams or None
            )
    return file


def _add_field(message: DescriptorProto, field: Field) -> None:
    label = FieldDescriptorProto.LABEL_REPEATED if field.is_repeated else FieldDescriptorProto.LABEL_OPTIONAL
    added = message.field.add(name=field.name, number=field.number, label=label)
    match field.kind:
        case Record(name=name):
            added.type, added.type_name = added.TYPE_MESSAGE, f".{PACKAGE}.{name}"
        case Choice(name=name):
            added.type, added.type_name = added.TYPE_ENUM, f".{PACKAGE}.{name}"
        case name if name in (STRUCT, VALUE):
            added.type, added.type_name = added.TYPE_MESSAGE, f".{name}"
        case name:
            added.type = FieldDescriptorProto.Type.Value(f"TYPE_{name.upper()}")
    if field.needs_presence:  # This is how protoc describes `optional`.
        added.proto3_optional, added.oneof_index = True, len(message.oneof_decl)
        message.oneof_decl.add(name=f"_{field.name}")
