"""python -m benchmarks"""

import typer

from benchmarks import (
    days,
    distributed,
    exports,
    families,
    feeds,
    fleets,
    latency,
    leeds,
    loading,
    macs,
    macs_claims,
    ondemand_day,
    ondemand_service,
    prildy_case,
    prildy_claims,
    reading,
    repairs,
    room,
    shifts,
    soak,
    sync_claims,
    sync_types,
    telemetry,
    thesis_claims,
    timetables,
)
from benchmarks.deployed import cost
from benchmarks.exact import gap

app = typer.Typer(add_completion=False, no_args_is_help=True)
app.command()(families.solve)
app.command()(families.compare)
app.command()(feeds.plans)
app.command()(loading.loading)
app.command()(exports.exports)
app.add_typer(fleets.app, name="fleets")
app.command()(repairs.repairs)
app.command()(repairs.closure)
app.command()(days.day)
app.command()(gap.optimum)
app.command()(macs.macs)
app.command()(macs_claims.macs_claims)
app.command()(leeds.cross_claims)
app.command()(leeds.reliefs)
app.command()(prildy_case.assignment)
app.command()(prildy_claims.assignment_claims)
app.command()(ondemand_day.ondemand_day)
app.command()(ondemand_service.ondemand_service)
app.command()(thesis_claims.thesis_claims)
app.command()(thesis_claims.thesis_times)
app.add_typer(room.app, name="room")
app.command()(soak.soak)
app.command()(latency.latency)
app.command()(reading.reads)
app.command()(distributed.overhead)
app.command()(distributed.isolation)
app.command()(distributed.footprint)
app.command()(cost.deployment)
app.command()(shifts.shifts)
app.command()(sync_types.sync_instance)
app.add_typer(sync_claims.app, name="sync-claims")
app.command()(timetables.timetables)
app.command()(timetables.together)
app.command()(timetables.holds)
app.add_typer(telemetry.app, name="telemetry")
app()
