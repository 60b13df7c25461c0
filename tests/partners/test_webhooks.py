"""Control's side of webhooks. The test takes its turns, and brings each retry's time forward."""

import datetime as dt
import json
import threading
from dataclasses import replace

import pytest
from prometheus_client import REGISTRY
from sqlalchemy import update
from standardwebhooks import Webhook, WebhookVerificationError

from benchmarks.stack.waiting import eventually
from extraboard.control.dispatch import new_id
from extraboard.control.outreach import read_gauges, sweep
from extraboard.control.store.columns import real_time
from extraboard.control.store.partner_tables import DeliveryRow
from extraboard.control.webhooks.delivery import WebhookCourier, queue_events
from extraboard.control.webhooks.service import WebhookServicer
from extraboard.core.runtime.outbound import Outbound
from extraboard.v1 import webhooks_pb2 as rpc
from tests.partners.mocks import loopback_only, mock_server


class Post:
    """One replica."""

    def __init__(self, rig, outbound=None):
        self.store, desk = rig.store, replace(rig.desk, outbound=outbound or loopback_only())
        self.calls, self.courier = WebhookServicer(desk), WebhookCourier(desk)

    def subscribe(self, url, *events):
        request = rpc.CreateWebhookRequest(agency="metro", id=new_id(), settings={"url": url, "events": events or "*"})
        return request.id, self.calls.CreateWebhook(request, None).secret

    def change(self, hook, **change):
        request = rpc.ChangeWebhookRequest(agency="metro", id=hook, **{"request_id": new_id(), **change})
        return self.calls.ChangeWebhook(request, None)

    def log(self, hook):
        request = rpc.ListDeliveriesRequest(agency="metro", id=hook, limit=1000)
        return self.calls.ListDeliveries(request, None).deliveries[::-1]

    def happen(self, *types, agency="metro"):
        with self.store.writing() as ledger:
            for name in types:
                ledger.record_event(agency, name, {"note": "é"})

    def alter(self, **values):
        with self.store.writing() as ledger:
            ledger.session.execute(update(DeliveryRow).where(DeliveryRow.due_at.is_not(None)).values(**values))

    def start(self):
        queue_events(self.store)
        self.courier.dispatch(threading.Event())

    def turn(self):
        self.alter(due_at=real_time())
        self.start()
        self.courier.finish()


@pytest.fixture
def post(rig):
    return Post(rig)


@pytest.fixture
def server():
    with mock_server() as server:
        yield server


def ids(server):
    return [json.loads(heard.body).get("id") for heard in server.heard]


def test_a_subscriber_gets_its_own_agencys_chosen_events_signed(post, server):
    post.happen("job.queued")
    _, secret = post.subscribe(server.url, "job.*", "plan.changed")
    post.happen("job.applied", agency="rival")
    post.happen("job.applied", "incident.opened", "plan.changed")
    post.turn()
    verified = [Webhook(secret).verify(heard.body, heard.headers) for heard in server.heard]
    assert [(event["agency"], event["id"], event["type"]) for event in verified] == [
        ("metro", 2, "job.applied"),
        ("metro", 4, "plan.changed"),
    ]
    with pytest.raises(WebhookVerificationError):
        Webhook(secret).verify(server.heard[0].body + b" ", server.heard[0].headers)


def test_an_old_secret_signs_only_during_the_overlap_and_a_repeat_rotates_once(post, server):
    hook, first = post.subscribe(server.url)
    [second] = {post.change(hook, rotate_overlap_seconds=60, request_id="again").secret for _ in range(2)}
    post.change(hook, ping=True)
    post.turn()
    third = post.change(hook, rotate_overlap_seconds=0).secret
    post.change(hook, ping=True)
    post.turn()

    def signs(secret, heard):
        try:
            return Webhook(secret).verify(heard.body, heard.headers)["type"] == "webhook.ping"
        except WebhookVerificationError:
            return False

    signers = [[signs(secret, heard) for secret in (first, second, third)] for heard in server.heard]
    assert signers == [[True, True, False], [False, False, True]]


def test_a_failure_is_retried_ever_later_and_nothing_overtakes_it(post, server, caplog):
    hook, secret = post.subscribe(f"{server.url}/hunter2")
    post.happen("job.queued", "job.applied")
    server.answer, pauses = lambda call: call.reply(500, b"hunter2"), []
    for _ in range(6):
        post.turn()
        first = post.log(hook)[0]
        due, tried = (dt.datetime.fromisoformat(at) for at in (first.next_attempt_at, first.attempts[-1].at))
        pauses.append((due - tried).total_seconds())
    assert all(pause >= 0.79 * 2**number for number, pause in enumerate(pauses))
    server.answer = lambda call: call.reply(429, Retry_After="900")
    post.turn()
    assert post.log(hook)[0].next_attempt_at > (real_time() + dt.timedelta(seconds=800)).isoformat()
    server.answer = lambda call: call.reply()
    post.start()
    post.courier.finish()
    assert len(server.heard) == 7
    post.turn()
    assert (ids(server), len({heard.headers["webhook-id"] for heard in server.heard})) == ([1] * 8 + [2], 2)
    assert [[attempt.status for attempt in one.attempts] for one in post.log(hook)] == [[500] * 6 + [429, 204], [204]]
    assert not any(word in f"{post.log(hook)}{caplog.text}" for word in ("hunter2", secret))


@pytest.mark.parametrize(("status", "failures"), [(410, 0), (500, 35)])
def test_a_subscriber_that_stays_down_is_paused_and_loses_nothing(post, server, status, failures):
    hook, _ = post.subscribe(server.url, "job.*")
    post.happen("job.queued")
    queue_events(post.store)
    post.alter(failures=failures)
    server.answer = lambda call: call.reply(status)
    post.turn()
    post.happen("job.applied")
    server.answer = lambda call: call.reply()
    post.turn()
    [paused] = post.calls.ListWebhooks(rpc.ListWebhooksRequest(agency="metro"), None).webhooks
    assert (ids(server), f"{status}" in paused.paused) == ([1], True)
    post.change(hook, paused=False)
    post.turn()
    post.turn()
    assert ids(server) == [1, 1, 3]


def test_a_replay_sends_events_again_under_their_ids_or_passes_over_a_bad_one(post, server):
    hook, _ = post.subscribe(server.url)
    post.happen("job.queued", "job.running", "job.applied")
    post.turn()
    server.answer = lambda call: call.reply(400 if json.loads(server.heard[-1].body)["id"] == 2 else 204)
    for after in (0, 2):
        post.change(hook, replay_after=after)
        post.turn()
    assert (ids(server), len({heard.headers["webhook-id"] for heard in server.heard})) == ([1, 2, 3, 1, 2, 3], 3)


def test_slow_subscribers_delay_nobody_else(post, server):
    release = threading.Event()
    with mock_server(lambda call: release.wait(60) and call.reply()) as slow:
        for url in [slow.url] * 4 + [server.url]:
            post.subscribe(url)
        post.happen("job.queued", "job.running", "job.applied")
        post.start()
        eventually(lambda: len(server.heard) == 3 and len(slow.heard) == 4, "the quick subscriber's events", 60)
        assert ids(slow) == [1] * 4
        release.set()
        post.courier.finish()


def test_replicas_deliver_each_event_once_and_in_order(replicas, server):
    posts = [Post(rig) for rig in replicas]
    posts[0].subscribe(server.url)

    def work(post):
        for _ in range(10):
            post.happen("job.queued", "job.applied")
            post.start()
        post.courier.finish()

    threads = [threading.Thread(target=work, args=[post]) for post in posts]
    for act in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            act(thread)
    for post in posts:
        post.turn()
    assert ids(server) == list(range(1, 41))


def test_the_delivery_of_a_replica_that_died_is_taken_over_when_its_lease_ends(replicas, server):
    dying, survivor = (Post(rig) for rig in replicas)
    hook, _ = dying.subscribe(server.url)
    dying.happen("job.queued", "job.applied")
    queue_events(dying.store)
    assert dying.courier._claim(hook)
    survivor.turn()
    assert ids(server) == []
    survivor.alter(leased_until=real_time())
    survivor.turn()
    assert ids(server) == [1, 2]
    survivor.change(hook, ping=True)
    survivor.alter(created_at=real_time() - dt.timedelta(days=8))
    sweep(survivor.store)
    assert [one.event_type for one in survivor.log(hook)] == ["webhook.ping"]
    survivor.change(hook, delete=True)
    survivor.turn()
    assert ids(server) == [1, 2]


def test_an_address_that_is_no_longer_allowed_is_not_called(rig, post, server):
    hook, _ = post.subscribe(server.url)
    post.happen("job.queued")
    Post(rig, Outbound(resolve=pytest.fail)).turn()
    read_gauges(rig.store)
    assert REGISTRY.get_sample_value("extraboard_outbound_waiting", {"queue": "webhooks"}) == 1
    assert (server.heard, "EXTRABOARD_OUTBOUND_ALLOW" in post.log(hook)[0].attempts[0].error) == ([], True)
