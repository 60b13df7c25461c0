"""An outage of one database, which leaves the others on the shared server alone."""

from contextlib import contextmanager

import psycopg

from benchmarks.stack.waiting import eventually


@contextmanager
def unreachable(postgres, url):
    name = url.rpartition("/")[2]
    with psycopg.connect(postgres.url, autocommit=True) as admin:
        admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        end_all = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s"
        eventually(lambda: not admin.execute(end_all, [name]).rowcount, "the connections to end", 60)
        try:
            yield
        finally:
            admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
