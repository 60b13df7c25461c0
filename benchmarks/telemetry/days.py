"""The days that these benchmarks follow, and the broker that they use."""

import os
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from kafka import KafkaAdminClient

from extraboard.core.formats.folder import read_folder
from extraboard.core.formats.gtfs.references import read_references
from extraboard.core.model.live import LiveDay
from infra import HOME
from infra.kafka import Kafka


def feed_path(shared: Path, name: str) -> Path:
    return shared / "data" / "gtfs" / f"{name}.zip"


def planned_day(shared: Path, plans: Path, name: str) -> LiveDay:
    plan = read_folder(plans / name)
    return LiveDay(name, plan, read_references(feed_path(shared, name), plan.day))


@contextmanager
def broker() -> Iterator[dict[str, str]]:
    """The settings for topics of their own, on EXTRABOARD_KAFKA or else on the broker of `make infra`."""
    prefix = f"benchmark-{uuid.uuid4().hex[:8]}."
    with ExitStack() as stack:
        address = os.environ.get("EXTRABOARD_KAFKA") or stack.enter_context(Kafka(HOME / "kafka").running()).address
        admin = stack.enter_context(KafkaAdminClient(bootstrap_servers=address))
        stack.callback(lambda: admin.delete_topics([name for name in admin.list_topics() if name.startswith(prefix)]))
        yield {"EXTRABOARD_KAFKA": address, "EXTRABOARD_KAFKA_TOPIC_PREFIX": prefix, "EXTRABOARD_KAFKA_PARTITIONS": "4"}
