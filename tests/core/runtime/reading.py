"""Reading a bus in tests."""

from benchmarks.stack.waiting import eventually


def next_message(bus, topic="t"):
    return eventually(lambda: bus.receive(topic, 0.1), f"a message on {topic}", seconds=120)


def settle(bus, count, topic="t"):
    """So many messages, each committed."""
    deliveries = []
    for _ in range(count):
        deliveries.append(next_message(bus, topic))
        bus.commit(deliveries[-1])
    return deliveries


def join(bus, topic="t"):
    bus.receive(topic, 0)
    eventually(lambda: bus.is_reading(topic), "the reader to join", seconds=120)
    return bus
