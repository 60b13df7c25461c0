"""Control announces a silent cascade again. That would hide an event lost by a fault, so here it must be asked for."""

_NEVER_DUE = """
CREATE FUNCTION never_due() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    NEW.due_at = '2999-01-01';
    RETURN NEW;
END $$;
CREATE TRIGGER never_due BEFORE INSERT OR UPDATE ON cascades FOR EACH ROW EXECUTE FUNCTION never_due()
"""


def stop_watching_for_stalls(stack):
    with stack.connect() as database:
        database.execute(_NEVER_DUE)


def make_overdue(stack):
    with stack.connect() as database:
        database.execute("SET session_replication_role = replica")  # No trigger fires.
        database.execute("UPDATE cascades SET due_at = started_at")
