import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import structclust
from structclust.cli.main import main
from tests.graphs import assert_same

ROOT = Path(__file__).parents[2]
EXAMPLE = str(ROOT / "examples" / "services.csv")


@pytest.fixture
def command(capfd, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    return lambda *words, **fixed: (main(list(map(str, words)), **fixed), *capfd.readouterr())


def test_progress_goes_to_stderr_and_the_summary_to_stdout(command):
    status, out, err = command("skeleton", EXAMPLE, "-o", "out")
    assert status == 0
    assert "4 clusters, 2 hubs, 1 outlier; ε = 0." in out
    assert "7 in cluster storage-1" in out
    assert "out: vertices, clusters, curve, forest" in out
    assert "similarity" in err


def test_json_is_the_summary_alone(command):
    _, out, err = command("scan", EXAMPLE, "-o", "out", "--eps", 0.6, 0.7, "--json", "--quiet")
    assert json.loads(out) == json.loads(Path("out/summary.json").read_text())
    assert (json.loads(out)["epsilon"], err) == ([0.6, 0.7], "")


def test_no_edges_is_a_warning_and_a_valid_result(command):
    Path("empty.csv").write_text("src,dst\n")
    status, out, err = command("shrink", "empty.csv", "-o", "out", "--quiet")
    assert (status, out) == (0, "")
    assert "warning: The graph has no edges" in err
    assert structclust.load("out").vertices.empty


def test_ids_cannot_drive_the_terminal(command):
    Path("edges.csv").write_text("src,dst\n\x1b[2Ja,b\nb,c\nc,\x1b[2Ja\n")
    _, out, _ = command("skeleton", "edges.csv", "-o", "out")
    assert "cluster \\x1b[2Ja" in out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("skeleton missing.csv -o out", "missing.csv"),
        ("skeleton edges/a.csv", "-o/--out"),
        ("skeleton edges/a.csv -o out --mu 1", "--mu must be"),
        ("skeleton edges/a.csv -o out --start 2", "--start must be"),
        ("scan edges/a.csv -o out --eps 0", "--eps must be"),
        ("scan edges/a.csv -o out --eps nan", "--eps must be"),
        ("shrink edges/a.csv -o out --join-rounds some", "--join-rounds must be"),
        ("skeleton edges/a.csv -o out --driver-budget lots", "--driver-budget must be"),
        ("skeleton edges/a.csv -o out --driver-budget 1", "Raise --driver-budget"),
        ("skeleton edges/a.csv -o out --conf nothing", "KEY=VALUE"),
        ("skeleton edges/a.csv -o out --engine embedded --components graphframes", "needs Spark"),
        ("skeleton edges/a.csv -o edges --overwrite", "overlaps"),
        ("skeleton edges -o edges/out", "overlaps"),
        ("skeleton edges/*.csv -o . --overwrite", "overlaps"),
        ("skeleton edges/a.csv -o out --work-dir out/work", "lies in OUT"),
        ("skeleton edges/a.csv -o other/file/out", "Cannot write"),
        ("skeleton edges/a.csv -o other", "exists"),
        ("skeleton edges/a.csv -o out --config missing.toml", "missing.toml"),
        ("hierarchy other", "not a whole folder"),
        ("clutser", "Did you mean 'cluster'?"),
        ("shrink edges/a.csv -o out --overwite", "Did you mean '--overwrite'?"),
        ("shrink edges/a.csv -o out --variant gready", "Did you mean 'greedy'?"),
        ("cluster edges/a.csv -o out --level course", "Did you mean 'coarse'?"),
        ("cluster edges/a.csv -o out --similarity min", "unrecognized arguments"),
        ("cluster edges/a.csv -o out --remote sc://127.0.0.1 --master local", "Give one of them"),
    ],
)
def test_wrong_usage_is_two_lines_and_status_2(command, words, message):
    for file in ("edges/a.csv", "other/file"):
        Path(file).parent.mkdir()
        Path(file).write_text("1,2\n")
    status, out, err = command(*words.split(), *["--quiet"] * ("-o" in words))
    assert (status, out) == (2, "")
    assert message in err
    assert len(err.splitlines()) <= 2
    assert sorted(map(str, Path().rglob("*"))) == ["edges", "edges/a.csv", "other", "other/file"]


def test_a_job_always_uses_spark(command):
    status, _, err = command("skeleton", EXAMPLE, "-o", "out", "--engine", "embedded", engine="spark")
    assert (status, "always runs with --engine spark" in err) == (2, True)


def test_flags_override_the_config_file(command):
    _, out, _ = command(
        "scan", "--config", ROOT / "conf" / "job.toml", EXAMPLE, "--mu", 4, "--similarity", "min", "--json"
    )
    parameters = json.loads(out)["parameters"]
    assert (parameters["eps"], parameters["mu"], parameters["similarity"]) == ([0.6, 0.7], 4, "min")
    assert Path("out/services/summary.json").exists()

    Path("job.toml").write_text(f"eps = [0.7]\ninput = '{EXAMPLE}'\nout = 'b'\nassign = true\nrefine = false")
    assert json.loads(command("scan", "--config", "job.toml", "--json")[1])["clustered"] == 27
    Path("job.toml").write_text("muu = 3")
    assert "In job.toml: unrecognized arguments: --muu" in command("scan", "--config", "job.toml")[2]


def test_the_file_of_a_job_also_serves_to_open_its_result(command):
    Path("job.toml").write_text(f"input = '{EXAMPLE}'\nout = 'b'\nrefine = true\nengine = 'embedded'")
    assert command("shrink", "--config", "job.toml")[0] == 0
    assert command("hierarchy", "b", "--config", "job.toml") == command("hierarchy", "b")


def test_hierarchy_prints_csv(command):
    command("shrink", EXAMPLE, "-o", "out")
    sizes = command("hierarchy", "out", "--sizes")[1].splitlines()
    assert sizes[0] == '"cluster","size"'
    assert [int(line.split(",")[1]) for line in sizes[1:]] == structclust.load("out").clusters[
        "size"
    ].tolist()
    assert (
        command("hierarchy", "out", "--round", 0, "--cluster", "mobile-1")[1].splitlines()[-1]
        == '"mobile-5",'
    )


def loaded_by(code):
    report = "import sys; print(*{'numba', 'pandas', 'pyarrow', 'pyspark'} & sys.modules.keys())"
    script = f"from structclust.cli.main import main\ntry: {code}\nexcept SystemExit: pass\n{report}"
    output = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=300, check=True
    )
    return set(output.stdout.splitlines()[-1].split())


def test_help_loads_nothing_heavy_and_the_embedded_engine_no_spark(tmp_path):
    assert loaded_by("main(['--help'])") == set()
    assert loaded_by(f"main(['skeleton', {EXAMPLE!r}, '-o', {str(tmp_path / 'out')!r}])") == {
        "numba",
        "pyarrow",
    }


@pytest.mark.spark
def test_spark_submit_runs_a_job_in_local_mode(java, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    submit = [
        "spark-submit",
        "--properties-file",
        ROOT / "conf" / "local.properties",
        ROOT / "jobs" / "skeleton.py",
    ]
    done = subprocess.run(
        [*submit, EXAMPLE, "-o", "out", "--json"],
        cwd=tmp_path,
        env={**os.environ, "PATH": path},
        capture_output=True,
        text=True,
        timeout=600,
        check=True,
    )
    assert json.loads(done.stdout)["engine"] == "spark"
    assert "  similarity " in done.stderr
    assert_same(structclust.load(tmp_path / "out"), structclust.skeleton(EXAMPLE))
    assert os.listdir(tmp_path) == ["out"]
