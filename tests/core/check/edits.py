"""Small changes to a plan, and the form in which tests state what the checker should find."""

from dataclasses import replace

from extraboard.core.check import check
from extraboard.core.model.plan import overlay
from extraboard.core.model.rules import Rules
from extraboard.core.model.times import parse_time


def findings(plan):
    """Each violation up to its colon, such as "duty D1, `spread_too_long`, by 5 min"."""
    return sorted(str(violation).partition(": ")[0] for violation in check(plan))


def with_rules(plan, **sections):
    rules = plan.rules.model_dump()
    for name, settings in sections.items():
        rules[name] = rules[name] | settings if isinstance(settings, dict) else settings
    return replace(plan, rules=Rules.model_validate(rules))


def put(plan, vehicles=(), duties=()):
    """Replace those with the same ids."""
    return replace(plan, vehicles=overlay(plan.vehicles, vehicles), duties=overlay(plan.duties, duties))


def with_vehicle(plan, vehicle_id, **changes):
    return put(plan, vehicles=[replace(plan.vehicle_by_id[vehicle_id], **changes)])


def with_duty(plan, duty_id, **changes):
    return put(plan, duties=[replace(plan.duty_by_id[duty_id], **changes)])


def with_leg(plan, vehicle_id, index, **changes):
    """Change one leg or, given no changes, take it out."""
    return with_vehicle(plan, vehicle_id, legs=_edited(plan.vehicle_by_id[vehicle_id].legs, index, changes))


def with_activity(plan, duty_id, index, **changes):
    return with_duty(plan, duty_id, activities=_edited(plan.duty_by_id[duty_id].activities, index, changes))


def _edited(steps, index, changes):
    changes = {name: parse_time(value) if name in ("start", "end") else value for name, value in changes.items()}
    return (*steps[:index], *([replace(steps[index], **changes)] if changes else []), *steps[index + 1 :])
