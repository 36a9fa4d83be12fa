import subprocess
import sys

PROGRAM = """
from typing import NamedTuple
from structclust.kernels.jit import kernel

class {name}(NamedTuple):
    value: int

@kernel
def double(given):
    return 2 * given.value

print(double({name}(21)), len(double.stats.cache_hits))
"""


def test_the_cache_serves_a_second_run_and_survives_an_upgrade_that_moves_a_type(tmp_path):
    def run(name):
        (tmp_path / "program.py").write_text(PROGRAM.format(name=name))
        command = [sys.executable, "-B", "-c", "import program"]
        return subprocess.check_output(command, cwd=tmp_path, text=True, timeout=120).split()

    assert [run("Old"), run("Old"), run("New")] == [["42", "0"], ["42", "1"], ["42", "0"]]
