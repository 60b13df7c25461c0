import io
import json
import logging

from extraboard.core.runtime.logs import about, log_handler
from extraboard.core.runtime.settings import Settings


def logger(**settings):
    log, stream = logging.Logger("extraboard.test"), io.StringIO()
    log.addHandler(log_handler("crew", Settings(**settings), stream))
    return log, lambda: stream.getvalue().splitlines()


def test_a_distributed_service_writes_one_json_object_a_line_with_its_cascade():
    log, lines = logger(kafka="broker:9092")
    with about("c1"):
        log.error('two\n"lines"', exc_info=IndexError("off the end"))
    log.info("after")
    during, after = map(json.loads, lines())
    assert (during["service"], during["level"], during["cascade"]) == ("crew", "error", "c1")
    assert (during["message"], during["traceback"]) == ('two\n"lines"', "IndexError: off the end")
    assert "cascade" not in after


def test_a_users_text_cannot_begin_a_line_of_the_text_log():
    log, lines = logger()
    with about("c1"):
        log.info("Trip %s", "T1\n\x1b[2Jforged")
    [line] = lines()
    assert line.endswith("INFO Cascade c1: Trip T1  [2Jforged")


def test_passwords_are_hidden_even_in_a_traceback():
    log, lines = logger(database="postgresql://u:p%40ss@host/d", kafka_password="hunter2")
    log.error("p%40ss and hunter2", exc_info=ValueError("p@ss"))
    [record] = map(json.loads, lines())
    assert (record["message"], record["traceback"]) == ("*** and ***", "ValueError: ***")


def test_a_repeated_warning_is_written_once_for_each_cascade_and_an_error_always():
    log, lines = logger(log_format="json")
    for cascade in ("c1", "c1", "c2"):
        with about(cascade):
            log.warning("down")
            log.error("failed")
    assert [json.loads(line)["message"] for line in lines()] == ["down", "failed", "failed", "down", "failed"]
