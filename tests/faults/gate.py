"""Holds one of control's transactions as it commits, so that a fault strikes at an exact point.

A trigger in the test's own database does it. The product has no hook.
"""

from contextlib import contextmanager

from benchmarks.stack.waiting import eventually

JOB, REVISION, SENT = "jobs", "successions", "outbox"
"""The places besides a stage's result: a job is accepted, a revision is applied, an event is crossed off as sent."""

_WAIT = """
CREATE FUNCTION gate() RETURNS trigger LANGUAGE plpgsql SET lock_timeout = 0 AS $$ BEGIN
    PERFORM pg_advisory_xact_lock_shared(hashtext(coalesce(to_jsonb(NEW) ->> 'stage', TG_TABLE_NAME)));
    RETURN NULL;
END $$
"""
_CHANGES = {JOB: "INSERT", "results": "INSERT", REVISION: "INSERT", SENT: "DELETE"}
_BLOCKED = "SELECT pid FROM pg_stat_activity WHERE %s = ANY(pg_blocking_pids(pid))"


def install_gates(stack):
    with stack.connect() as database:
        database.execute(_WAIT)
        for table, change in _CHANGES.items():
            database.execute(
                f"CREATE CONSTRAINT TRIGGER gate AFTER {change} ON {table} "
                "INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION gate()"
            )


class Gate:
    def __init__(self, database):
        self._database = database

    def reached(self):
        """The server process of the transaction that is held, once there is one."""
        return self._blocked_by(self._database.info.backend_pid)

    def queued(self):
        """Waits for a second transaction to stand behind the one that is held."""
        self._blocked_by(self.reached())

    def roll_back(self):
        assert self._database.execute("SELECT pg_terminate_backend(%s, 60000)", [self.reached()]).fetchone()[0]

    def _blocked_by(self, pid):
        return eventually(lambda: self._database.execute(_BLOCKED, [pid]).fetchone(), "a held transaction", 120)[0]


@contextmanager
def closed(stack, place):
    """What is still held at the end of the block has committed after it, even if its client has died."""
    with stack.connect() as database:
        database.execute("SELECT pg_advisory_lock(hashtext(%s))", [place])
        yield Gate(database)
    if stack.postgres.is_running:
        with stack.connect() as database:
            database.execute("SELECT pg_advisory_lock(hashtext(%s))", [place])
