"""Starting HiGHS."""

import highspy


def quiet_highs(**options: int | str) -> highspy.Highs:
    """On one thread. All models of a process share one pool, and one that asks for another size fails to run."""
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(option, value)
    return highs
