"""Incidents that really happened, from events files or from a repaired plan."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from extraboard.cli.simulation.findings import FOLDER
from extraboard.core.formats.events import read_reports
from extraboard.core.formats.folder import is_plan_folder, read_folder
from extraboard.core.model.disruptions import Event, Lock, Report, SubjectKind, Withdrawal
from extraboard.core.model.errors import InputError
from extraboard.core.model.plan import Plan


@dataclass(frozen=True)
class Recorded:
    report: Report

    @property
    def at(self) -> int:
        return self.report.at

    def choices(self, plan: Plan) -> Iterator[Report]:
        yield self.report


@dataclass(frozen=True)
class Record:
    """A day's reports in order, and the first plan whose vehicles and duties they name."""

    reports: Sequence[Report]
    source: Plan

    def met_by(self, plan: Plan) -> list[Recorded]:
        """In another plan, the same trouble strikes whoever has the trip that the one named was on, or bound for."""
        names = _Counterparts(self.source, plan)
        return [
            Recorded(Report(report.at, tuple(names.renamed(event, report.at) for event in report.events)))
            for report in self.reports
        ]


def read_record(path: Path, plan: Plan) -> Record:
    """A file of reports, a folder of such files, or a plan folder. Files are taken to be about the given plan."""
    if is_plan_folder(path):
        played = read_folder(path)
        reports, plan = [one for repair in played.repairs for one in repair.disruption.reports], played.first
    elif (path / FOLDER.marker).is_file():
        raise InputError(f"{path} is a study, which may hold several days. Give --events once for each day-N.json.")
    else:
        files = sorted(file for file in path.glob("[!.]*") if _is_json(file)) if path.is_dir() else [path]
        reports = [report for file in files for report in read_reports(file)]
    if not reports:
        raise InputError(f"{path} holds no reports. Give events files, or a plan that has been repaired.")
    return Record(sorted(reports, key=lambda report: report.at), plan)


def _is_json(file: Path) -> bool:
    return file.suffix.lower() in (".json", ".jsonl")


class _Counterparts:
    """A name keeps its first counterpart all day, so that the vehicle that broke down is the one that comes back."""

    def __init__(self, source: Plan, target: Plan) -> None:
        self._source, self._target = source, target
        self._found: dict[tuple[SubjectKind, str], str] = {}

    def renamed(self, event: Event, at: int) -> Event:
        if isinstance(event, Lock | Withdrawal):
            fields = {"id": event.kind} if event.kind in (SubjectKind.VEHICLE, SubjectKind.DUTY) else {}
        else:
            fields = {"vehicle_id": SubjectKind.VEHICLE, "duty_id": SubjectKind.DUTY}
        changes: dict[str, Any] = {
            field: self._found.setdefault((kind, name), self._counterpart(kind, name, at))
            for field, kind in fields.items()
            if (name := getattr(event, field, ""))
        }
        return replace(event, **changes)

    def _counterpart(self, kind: SubjectKind, name: str, at: int) -> str:
        runs = [
            leg
            for trip_id, (_, leg) in self._source.runs.items()
            if _owner(self._source, kind, trip_id) == name and trip_id in self._target.runs
        ]
        nearest = min(runs, key=lambda leg: (leg.end <= at, abs(leg.end - at)), default=None)
        return (nearest and _owner(self._target, kind, nearest.trip_id)) or name


def _owner(plan: Plan, kind: SubjectKind, trip_id: str) -> str | None:
    vehicle, leg = plan.runs[trip_id]
    return vehicle.id if kind is SubjectKind.VEHICLE else plan.drivers.get((vehicle.id, leg))
