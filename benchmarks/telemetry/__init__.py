"""python -m benchmarks telemetry. Each command prints the rows of a Markdown table."""

import typer

from benchmarks.telemetry import captures, detection, kingston, throughput, validation

app = typer.Typer(no_args_is_help=True, help="Live telemetry: matching, detection, load and the published feeds.")
app.command()(captures.captures)
app.command()(captures.delays)
app.command()(kingston.kingston)
app.command()(detection.detection)
app.command()(throughput.throughput)
app.command()(validation.validate)
