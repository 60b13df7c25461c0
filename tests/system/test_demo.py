import subprocess

from benchmarks.stack.process import EXTRABOARD
from extraboard.core.check import check
from extraboard.core.formats.folder import read_folder, write_folder
from extraboard.core.model.stages import Stage
from tests.builders import small_plan


def test_the_demo_ends_by_itself_and_replaces_an_earlier_runs_plans(tmp_path):
    folders = [tmp_path / "extraboard-demo" / name for name in ("before", "after")]
    for folder in folders:
        write_folder(small_plan(), folder)
    done = subprocess.run([EXTRABOARD, "demo"], cwd=tmp_path, input="", capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr
    before, after = map(read_folder, folders)
    assert (after.parent, len(after.broken), check(after)) == (before, 1, [])
    assert all(done.stdout.count(f"  {stage} ") >= 2 for stage in Stage)
    assert "report.html" in done.stdout
    assert all(words in done.stdout for words in ("  telemetry ", "vehicle positions"))
