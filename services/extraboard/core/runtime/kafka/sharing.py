"""How the replicas of a service share a topic's partitions."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from kafka.coordinator.assignors.abstract import AbstractPartitionAssignor
from kafka.protocol.consumer.metadata import ConsumerProtocolAssignment, ConsumerProtocolSubscription


class Load(NamedTuple):
    """What a replica tells the group when it joins."""

    in_hand: int | None = None
    """The partition of the message that it is handling."""
    waiting: Sequence[int] = ()
    """The partitions in which it has seen messages to handle."""


def share(partitions: Iterable[int], loads: Mapping[str, Load]) -> dict[str, list[int]]:
    """A busy replica keeps its partition, so no solve is done twice. Work that waits goes to the least busy."""
    free, members = set(partitions), sorted(loads)
    shares: dict[str, list[int]] = {member: [] for member in members}
    for member in members:
        if (held := loads[member].in_hand) is not None and held in free:
            shares[member].append(held)
            free.remove(held)
    waiting = {partition for load in loads.values() for partition in load.waiting}
    members.sort(key=lambda member: len(shares[member]))
    for partition in sorted(free, key=lambda partition: (partition not in waiting, partition)):
        min((shares[member] for member in members), key=len).append(partition)
    return shares


class Assignor(AbstractPartitionAssignor):  # type: ignore[misc]
    """Replicas of two releases meet during an upgrade, so the name stays, and a load only ever gains fields."""

    name = "extraboard"

    def __init__(self, topic: str, load: Callable[[], Load]) -> None:
        self._topic, self._load = topic, load

    def metadata(self, topics: Iterable[str]) -> ConsumerProtocolSubscription:
        return ConsumerProtocolSubscription(0, list(topics), json.dumps(self._load()).encode())

    def assign(self, cluster: Any, members: Iterable[Any]) -> dict[str, ConsumerProtocolAssignment]:
        known = len(Load._fields)
        loads = {member.member_id: Load(*json.loads(bytes(member.metadata.user_data))[:known]) for member in members}
        shares = share(cluster.partitions_for_topic(self._topic) or (), loads)
        return {member: ConsumerProtocolAssignment(0, [(self._topic, own)], b"") for member, own in shares.items()}

    def on_assignment(self, assignment: object, generation: int) -> None:
        pass
