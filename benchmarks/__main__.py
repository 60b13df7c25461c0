"""python -m benchmarks"""

import typer

from benchmarks import feeds

app = typer.Typer(add_completion=False, no_args_is_help=True)
app.command()(feeds.plans)
app.command()(feeds.repairs)
app()
