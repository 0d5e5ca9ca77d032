import errno
import re
import shlex

import pytest
from sweep_support import assert_same_runs, python

import rscg
from rscg._cli import main
from rscg._cli.parser import parse

SUITE = "function,n,x0\nbooth,2,5\next_rosenbrock,10,-1.2 1\nraydan1,5,"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command in a folder with suite.csv, checks its exit code, and gives what it said."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "suite.csv").write_text(SUITE)

    def run(command, code=0):
        try:
            returned = main(shlex.split(command))
        except SystemExit as stop:
            returned = stop.code
        said = "".join(capsys.readouterr())
        assert returned == code, said
        return said

    return run


def test_reproduce_sets_our_counts_beside_the_papers(run, tmp_path):
    said = run("reproduce malik2020 --out results")
    # The paper's tables have FR solving 91 with the exact search and 92 with strong Wolfe.
    assert re.findall(r"^fr +\d+ +(\d+)", said, re.MULTILINE) == ["91", "92"]
    results = tmp_path / "results"
    assert len(rscg.read_runs(results / "runs.csv")) == 1372
    assert len(list(results.glob("profile-*.pdf"))) == 6
    report = (results / "report.html").read_text(encoding="utf-8")
    assert re.findall(r'(?:src|href)="(\w+:)', report) == ["data:"] * 6
    assert re.search(r"ext_white_holst.*?>\d+ \(16\)<.*?>\d+ \(28\)<", report)
    assert "<strong>" in report


def test_without_matplotlib_only_the_figures_are_missing(tmp_path):
    script = (
        "import sys; sys.modules['matplotlib'] = None; from rscg._cli import main;"
        "print(main('reproduce talat2020 --out .'.split()), main('profile runs.csv'.split()),"
        "main('profile runs.csv --out profile.pdf'.split()), file=sys.stderr)"
    )
    out, errors = python("-c", script, cwd=tmp_path).communicate()
    assert errors.endswith("0 0 1\n")
    assert "rscg: error: plots need matplotlib: pip install" in errors
    assert re.search(r"^fr .* 90% ", out, re.MULTILINE)
    assert "pip install matplotlib" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_sweep_is_the_function_and_profile_reads_its_file(run, tmp_path):
    run(
        'sweep --suite suite.csv --method -gg/pd --method "mu*gy/pp; mu=0.5; label=1; restart=5" '
        '--line-search "wolfe(sigma=0.2)" --gtol 1e-7 --norm 2 --maxiter 1e3 --out runs.csv'
    )
    search = rscg.LineSearch("wolfe", sigma=0.2)
    methods = [
        rscg.Method(beta="-gg/pd", line_search=search),
        rscg.Method(beta="mu*gy/pp", mu=0.5, label="1", restart=5, line_search=search),
    ]
    runs = rscg.sweep(methods, "suite.csv", gtol=1e-7, norm=2, maxiter=1000)
    assert_same_runs(rscg.read_runs("runs.csv"), runs)
    assert run("profile runs.csv --table problems --format latex") == runs.table().to_latex()
    assert run("profile runs.csv --cost nfev --out profile.pdf") == f"{runs.profile('nfev')}\n"
    assert (tmp_path / "profile.pdf").read_bytes().startswith(b"%PDF")
    assert run("profile runs.csv --data") == f"{runs.data_profile()}\n"


def test_a_second_reproduce_says_that_it_resumes_and_writes_the_same_report(run, tmp_path):
    report = tmp_path / "report.html"
    assert "exists" not in run("reproduce fang2023 --out .")
    first = report.read_bytes()
    report.unlink()
    assert "runs.csv exists" in run("reproduce fang2023 --out .")
    assert report.read_bytes() == first


def test_solve_exits_with_whether_it_converged(run, tmp_path):
    result = rscg.minimize(rscg.problem("ext_rosenbrock", 100, [-1, 2]), method="ao")
    said = run("solve ext_rosenbrock -n 100 --x0 -1,2 --method ao --plot run.png")
    assert re.search(rf"^nit +{result.nit}$", said, re.MULTILINE)
    assert (tmp_path / "run.png").exists()
    assert "MAX_ITERATIONS" in run("solve ext_rosenbrock -n 100 --maxiter 2", code=1)


def test_audit_prints_the_report(run):
    assert run("audit tm --suite suite.csv") == f"{rscg.audit('tm', rscg.suite('suite.csv'))}\n"


@pytest.mark.parametrize("what", ["methods", "functions", "suites"])
def test_list_names_everything(run, what):
    assert set(getattr(rscg, what)()) <= set(re.split(r"[\s,]+", run(f"list {what}")))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("reproduce malik", "malik2020"),
        ("reproduce malik2020 --out suite.csv", "suite.csv"),
        ("sweep --suite suite.csv --method mmsi", "mmsis"),
        ("sweep --suite suite.csv --method 'fr; exact'", "expected name=value"),
        ("sweep --suite suite.csv --method fr --line-search 'wolfe(0.1'", r"wolfe\(sigma=0.5\)"),
        ("sweep --suite suite.csv --method fr --cost nitt --out runs.csv", "'nit'"),
        ("sweep --suite suite.csv --method fr --out suite.csv", "is not a run file"),
        ("sweep --suite missing.csv --method fr", "missing.csv: No such file"),
        ("sweep --method fr", "--suite"),
        ("profile suite.csv", "no method column"),
        ("solve ext_rosenbrock -n 3", "3"),
        ("solve booth -n 2.5", "invalid count"),
        ("solve booth --x0 ones", "--x0 must be"),
        ("audit 'gy / / dd'", "gy / / dd"),
        ("list rules", "methods"),
    ],
)
def test_a_mistake_gets_a_message_and_exit_code_2(run, tmp_path, command, message):
    assert re.search(message, run(command, code=2))
    assert not (tmp_path / "runs.csv").exists()


@pytest.mark.parametrize("command", ["", "reproduce", "sweep", "profile", "solve", "audit", "list"])
def test_help_has_examples_that_parse(run, command):
    examples = re.findall(r"^  rscg (.*)", run(f"{command} --help"), re.MULTILINE)
    assert examples
    for example in examples:
        assert parse(shlex.split(example)).command.startswith(command)


def test_python_dash_m_is_quiet_when_its_reader_leaves():
    with python("-m", "rscg", "list", "functions") as process:
        process.stdout.close()
        assert process.stderr.read() == ""
        assert process.wait() != 0


def test_a_closed_pipe_as_windows_reports_it_is_quiet_too():
    script = """
import errno, io, sys
from rscg._cli import main
class Closed(io.TextIOWrapper):
    def write(self, text):
        raise OSError(errno.EINVAL, "Invalid argument")
sys.stdout, sys.platform = Closed(sys.stdout.buffer), "win32"
sys.exit(main(["list", "functions"]))
"""
    with python("-c", script) as process:
        assert (process.stderr.read(), process.wait()) == ("", 141)


def test_wildcards_that_the_shell_left_are_expanded(run, tmp_path):
    for name in ("w[1]_b.csv", "w[1]_a.csv", "other.csv"):
        (tmp_path / name).write_text("problem,nit\np,1\nq,5")
    assert run("profile w[1]_*.csv") == run("profile w[1]_a.csv w[1]_b.csv")
    assert "none_?.csv" in run("profile none_?.csv", code=2)


def test_a_name_that_windows_refuses_is_a_mistake(run, monkeypatch):
    def refuse(name, **keywords):
        raise OSError(errno.EINVAL, "Invalid argument", name)

    monkeypatch.setattr(rscg, "suite", refuse)
    assert "a?.csv: Invalid argument" in run("sweep --suite a?.csv --method fr", code=2)


def test_a_sweep_takes_one_search_a_stop_and_any_table(run):
    said = run(
        "sweep --suite suite.csv --method fr --method 'hz; line_search=exact' --method scipy:CG "
        "--same-search 'wolfe(sigma=0.5)' --stop 'gmax < 1e-4' --timings 3 "
        "--table totals --out r.csv"
    )
    assert re.search(r"^fr +\d+ +100.0%", said, re.MULTILINE)
    runs = rscg.read_runs("r.csv")
    assert runs["line_search"][:3].tolist() == ["wolfe", "wolfe", ""]
    assert set(runs["stop"]) == {"gmax < 1e-4"}
    assert "which hz costs less" in run("profile r.csv --table versus --baseline hz --same-minima")
    assert "SUCCESS" in run("solve ext_wood --ftol 1e-3 --max-step 0.5")


def test_profile_reads_several_tables_and_takes_answers(run, tmp_path):
    (tmp_path / "a.csv").write_text("problem,Steps,info\np,1,4\nq,5,0")
    (tmp_path / "b.csv").write_text("problem,Steps,info\np,3,1\nq,7,0")
    assert "--success info=" in run("profile a.csv b.csv --column Steps=nit", 2)
    said = run("profile a.csv b.csv --column Steps=nit --success info=0,1 --table problems")
    assert re.search(r"^p +fail +3$", said, re.MULTILINE)


def test_a_sweep_at_several_sizes_writes_a_papers_table_and_a_report(run, tmp_path):
    sweep = "sweep --suite suite.csv -n 20,40 --method fr --method hz --table problems"
    said = run(f"{sweep} --cost nit,nfev --format latex --split --bold --caption C --report r.html")
    assert re.findall(r"raydan1 & (\d+)", said) == ["20", "40"]
    assert all(part in said for part in (r"\multicolumn{2}{c}{hz}", r"\textbf", r"\caption{C}"))
    assert "2 methods on 5 problems" in (tmp_path / "r.html").read_text(encoding="utf-8")
    for flags, advice in [
        ("--bold", "--format"),
        ("--report r.csv", ".html"),
        ("-n 1,000", "sizes"),
    ]:
        assert advice in run(f"{sweep} --out runs.csv {flags}", 2)
    assert not (tmp_path / "runs.csv").exists()
