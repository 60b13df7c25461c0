"""A plan's tables as typed data frames."""

import polars as pl

from extraboard.core.formats import values
from extraboard.core.formats.plan_tables import CHARGING, INSTRUCTIONS, TABLES, PlanTable
from extraboard.core.model.plan import Plan

_TIMES = ("departure", "arrival", "timetabled_departure", "timetabled_arrival", "start", "end", "time")
_NUMBERS = ("left_kwh", "added_kwh", "duty_paid_minutes")


def frames_of(plan: Plan) -> dict[str, pl.DataFrame]:
    return {table.name.removesuffix(".csv"): _frame(plan, table) for table in (*TABLES, CHARGING, INSTRUCTIONS)}


def _frame(plan: Plan, table: PlanTable) -> pl.DataFrame:
    rows = list(table.rows(plan)) if plan.repairs or table is not INSTRUCTIONS else []
    frame = pl.DataFrame(rows, dict.fromkeys((*table.columns, *table.extras), pl.String), orient="row")
    times = (
        pl.duration(seconds=values.parsed(frame, name, values.time), time_unit="ms").alias(name)
        for name in frame.columns
        if name in _TIMES
    )
    frame = frame.with_columns(times).with_columns(pl.col(pl.String).replace("", None))
    return frame.with_columns(pl.col(name).cast(pl.Float64) for name in frame.columns if name in _NUMBERS)
