from extraboard.cli.briefing import show_figures
from extraboard.core.model.stages import Outcome, Stage, Status
from tests.builders import small_plan


def test_the_bound_and_the_gap_are_shown_only_when_there_is_a_bound(capsys):
    show_figures(small_plan(), {Stage.CREW: Outcome(Status.FEASIBLE, 840, 798)})
    assert "798 min (a gap of 5.00%)" in capsys.readouterr().out
    show_figures(small_plan(), {Stage.CREW: Outcome(Status.PARTIAL, 840)})
    assert "bound" not in capsys.readouterr().out
