"""Lists parked messages, and gives each another try."""

import json
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from extraboard.cli.connections import control_client, open_bus
from extraboard.cli.terminal import say
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.bus import Bus
from extraboard.core.runtime.data_folder import DataFolder
from extraboard.core.runtime.errors import ConflictError, UnavailableError
from extraboard.core.runtime.parking import NO_EVENT, event_in, parked, unpark
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.settings import Settings
from extraboard.v1.control_pb2 import ReplayCascadeRequest
from extraboard.v1.events_pb2 import Parked


def listing(data: Path) -> list[str]:
    with _connected(data) as (bus, _):
        return [json.dumps(_describe(letter)) for letter in parked(bus)]


def replay_all(data: Path, ids: Sequence[str]) -> bool:
    """Whether all of them have left the list. With no ids, that is every parked message."""
    with _connected(data) as (bus, control):
        letters, remain = {letter.id: letter for letter in parked(bus)}, False
        if unknown := [letter_id for letter_id in ids if letter_id not in letters]:
            raise InputError(f"No parked message has the id {unknown[0]!r}. See 'extraboard parked list'.")
        for letter_id in dict.fromkeys(ids or letters):
            try:
                outcome = _replay(letters[letter_id], bus, control)
            except ConflictError as error:
                outcome, remain = f"Still parked. {error}", True
            else:
                unpark(bus, letter_id)
            say(f"{letter_id}: {outcome}")
        return not remain


def _replay(letter: Parked, bus: Bus, control: ControlClient) -> str:
    event = event_in(letter.payload)
    if event is None or not letter.topic:
        raise ConflictError(NO_EVENT)
    if not letter.given_up:
        bus.publish(letter.topic, letter.key, letter.payload)
        return f"Sent to {letter.topic} again."
    with control.calls() as calls:
        replays = calls.ReplayCascade(ReplayCascadeRequest(cascade=event.cascade)).replays
    sentences = [
        f"Job {replay.failed_job_id} runs again as job {replay.new_job_id}."
        if replay.new_job_id
        else f"Job {replay.failed_job_id} cannot run again: {replay.refusal}"
        for replay in replays
    ]
    return " ".join(sentences) or "It left no failed job, so there is nothing to do."


def _describe(letter: Parked) -> dict[str, str | None]:
    event = event_in(letter.payload)
    return {
        "id": letter.id,
        "at": letter.at or None,
        "topic": letter.topic or None,
        "key": letter.key,
        "cascade": event.cascade.id if event else None,
        "reason": letter.reason,
    }


@contextmanager
def _connected(data: Path) -> Iterator[tuple[Bus, ControlClient]]:
    settings, folder = Settings.from_environment(), DataFolder(data, create=False)
    if not settings.kafka and not folder.bus.is_file():
        raise InputError(f"There is no bus in {data}. Give the server's --data folder, or set EXTRABOARD_KAFKA.")
    try:
        with closing(open_bus(settings, folder)) as bus:
            yield bus, control_client(settings, folder)
    except UnavailableError as error:
        raise InputError(f"{str(error).rstrip('.')}. Check the settings and the services, and try again.") from None
