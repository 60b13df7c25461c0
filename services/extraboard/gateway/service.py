"""The gateway as a service: the only public door."""

from collections.abc import Callable

import grpc
from fastapi import FastAPI

from extraboard import __version__
from extraboard.core.runtime.bus import Bus
from extraboard.core.runtime.host import Service
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.settings import Settings
from extraboard.gateway import (
    admin,
    bookings,
    connections,
    days,
    downloads,
    events,
    grants,
    jobs,
    network,
    partner_views,
    plans,
    polled_feeds,
    problems,
    realtime,
    reference,
    room,
    submissions,
    telemetry,
    webhooks,
)
from extraboard.gateway.document import REFUSALS, Api
from extraboard.gateway.door import Door
from extraboard.gateway.editions import Editions
from extraboard.gateway.feed_cache import FeedCache
from extraboard.gateway.following import Logs
from extraboard.gateway.live import Live
from extraboard.gateway.planning import configuration, feeds, progress, scenarios
from extraboard.gateway.rpc.bridge import Bridge
from extraboard.gateway.stream import MOST_STREAMS, StreamServicer
from extraboard.v1.telemetry_pb2_grpc import add_TelemetryServiceServicer_to_server

_ROUTERS = (
    realtime.router,  # Routes are tried in order, and these get by far the most requests.
    submissions.router,
    jobs.router,
    days.router,
    plans.router,
    network.router,
    downloads.router,
    events.router,
    telemetry.router,
    feeds.router,
    configuration.router,
    scenarios.job_router,
    scenarios.router,
    progress.router,
    bookings.router,
    polled_feeds.router,
    webhooks.router,
    grants.router,
    partner_views.router,
    connections.router,
    admin.router,
)


def build(control: ControlClient, bus: Bus, is_ready: Callable[[], bool], settings: Settings) -> Service:
    app = routed_app()
    app.state.control, app.state.live = control, Live(control, bus)
    app.state.door = Door(control, settings)
    app.state.editions, app.state.logs, app.state.feeds = Editions(control), Logs(control), FeedCache(app.state.live)
    bridge, steps = Bridge(app), [app.state.logs.step]

    def register(server: grpc.Server) -> None:
        add_TelemetryServiceServicer_to_server(StreamServicer(app.state.door, app.state.live), server)
        server.add_generic_rpc_handlers([bridge])

    rpc_name = "extraboard.v1.TelemetryService"
    return Service("gateway", is_ready, rpc_name, register, steps, app, bridge.catalogue, streams=MOST_STREAMS)


def routed_app() -> FastAPI:
    """Every route, with nothing yet behind it. That is enough to describe the API."""
    app = Api(
        title="Extraboard",
        version=__version__,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    problems.answer_with_problems(app)
    for router in _ROUTERS:
        app.include_router(router, prefix="/v1/agencies/{agency}", responses=REFUSALS)
    app.include_router(admin.identity, prefix="/v1", responses=REFUSALS)
    app.include_router(reference.router)
    app.include_router(room.router)
    return app
