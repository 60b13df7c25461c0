"""Booking over the gateway's public gRPC, as a client does who knows it only by reflection."""

import grpc
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message_factory import GetMessageClass
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from extraboard.core.runtime.data_folder import DataFolder
from extraboard.core.runtime.rpc import channel
from tests.builders import DATE
from tests.ondemand.booking.office import VAN, ride

SERVICE = "extraboard.api.v1.BookingsService"


def test_a_ride_is_booked_once_refused_and_cancelled(office):
    office.open_day(VAN, max_wait_minutes=5)
    line = channel(DataFolder(office.data).locate("gateway"))
    methods = DescriptorPool(ProtoReflectionDescriptorDatabase(line)).FindServiceByName(SERVICE).methods_by_name

    def call(name, key="", **fields):
        takes, gives = map(GetMessageClass, (methods[name].input_type, methods[name].output_type))
        metadata = ("authorization", office.headers["Authorization"]), ("idempotency-key", key)
        rpc = line.unary_unary(f"/{SERVICE}/{name}", takes.SerializeToString, gives.FromString)
        return rpc.future(takes(agency=office.rig.agency, date=f"{DATE}", **fields), metadata=metadata, timeout=120)

    first, again = (call("BookRide", "k", body=ride("AC", "9:00", riders=4)).result() for _ in range(2))
    assert (first, first.promise.pick_up_by) == (again, "09:05:00")
    refusal = call("QuoteRide", body=ride("AC", "9:00")).exception()
    assert refusal.code() is grpc.StatusCode.FAILED_PRECONDITION
    assert dict(refusal.trailing_metadata())["extraboard-code"] == "no-room"
    assert "The nearest time that works is" in refusal.details()
    assert len(call("ListBusSheets").result().buses[0].calls) == 4
    call("CancelBooking", id=first.id).result()
    assert [one["state"] for one in office.bookings()] == ["cancelled"]
