"""A proposal's other answers. They are worked out after it, each in a cascade that gives way to any repair."""

from collections.abc import Sequence
from dataclasses import asdict

from extraboard.control import bridging
from extraboard.control.desk import Turn
from extraboard.control.judging import Passed
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.tables import OptionRow
from extraboard.core.formats.options import DEFAULT, Effect, comparison, in_words, worth_offering
from extraboard.core.model.disruptions import Disruption, Option
from extraboard.core.model.times import format_time
from extraboard.core.runtime.jobs import JobOption
from extraboard.core.runtime.wire import encode
from extraboard.v1 import disruptions_pb2
from extraboard.v1.engines_pb2 import Problem
from extraboard.v1.events_pb2 import Cascade


def offer(turn: Turn, proposal: Passed) -> None:
    """The proposal is the first option. A manual change has no other."""
    ledger, revision, disruption = turn.dispatch.ledger, proposal.revision, proposal.plan.repairs[-1].disruption
    ledger.add(_filled(OptionRow(proposal_id=revision.id, name=DEFAULT), proposal))
    if disruption.is_manual or proposal.effect is None:
        return
    first = Cascade.FromString(turn.row.content)
    for option in _promising(proposal.effect, disruption):
        aimed = encode(Disruption(disruption.reports, disruption.now, option), disruptions_pb2.Disruption)
        cascade = Cascade(parent_id=first.parent_id, problem=Problem(disruption=aimed), what_if=True)
        turn.dispatch.start(cascade, [], first.time_limit_seconds)
        ledger.add(OptionRow(proposal_id=revision.id, name=option.value, cascade_id=cascade.id))


def _promising(proposal: Effect, disruption: Disruption) -> list[Option]:
    """Doing nothing, and each aim at which the proposal could be beaten. Good news can make a loss negative."""
    room = {
        Option.DO_NOTHING: True,
        Option.LEAST_LOSS: proposal.loss != 0 or disruption.eases,
        Option.FEWEST_CHANGES: proposal.duties_changed + proposal.vehicles_changed > 0,
        Option.NO_OVERTIME: proposal.overtime_minutes > 0,
    }
    return [option for option, has_room in room.items() if has_room]


def keep(turn: Turn, passed: Passed) -> None:
    ledger = turn.dispatch.ledger
    ledger.add(passed.revision)
    bridging.ask(ledger, turn.dispatch.revisions, passed.revision, passed.plan)
    _filled(ledger.option_of(turn.row.id), passed)


def give_up(turn: Turn, reason: str) -> None:
    """The proposal stands without it."""
    ledger = turn.dispatch.ledger
    row = ledger.option_of(turn.row.id)
    row.cascade_id = None
    for job in ledger.jobs_with(row.proposal_id):
        job.log(f"The option {row.name} could not be worked out. {reason}")


def _filled(row: OptionRow, passed: Passed) -> OptionRow:
    row.cascade_id, row.revision, row.violations = None, passed.revision, list(passed.violations)
    row.effect = asdict(passed.effect) if passed.effect else None
    return row


def offered(ledger: Ledger, rows: Sequence[OptionRow]) -> list[JobOption]:
    """The proposal, those that really differ from it, and doing nothing."""
    ready = {row.name: (row, row.revision, Effect(**row.effect)) for row in rows if row.revision and row.effect}
    if DEFAULT not in ready:
        return []
    effects = {name: mine for name, (_, _, mine) in ready.items()}
    others = worth_offering(effects[DEFAULT], {option: effects[option] for option in Option if option in effects})
    nothing = effects.get(Option.DO_NOTHING)
    return [
        JobOption(
            name=row.name,
            revision=revision.id,
            approve_by=None if revision.approve_by is None else format_time(revision.approve_by),
            figures=comparison(row.name, mine, nothing),
            text=in_words(mine, nothing) if nothing and row.name != Option.DO_NOTHING else None,
            violations=tuple(row.violations),
            summary=revision.summary,
            bridges=bridging.shown(ledger, revision),
        )
        for name in (DEFAULT, *others, Option.DO_NOTHING)
        if name in ready
        for row, revision, mine in [ready[name]]
    ]
