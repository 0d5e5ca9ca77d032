"""Tables, figures and reports that go into a paper as they are."""

import pickle
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from sweep_support import HOSTILE_LABELS

import rscg
from rscg._reports.plots import new_axes

pytestmark = pytest.mark.filterwarnings("ignore:Methods end at different minima")

ROWS = """problem,n,method,nit,nfev,njev,seconds,psnr
beale,2,A,16,70,20,0.012345,30.5
beale,2,B,16,50,40,0.01226,31.25
booth,4,A,fail,,,,
booth,4,B,1000,2001,1500,1234.56,20
"""


@pytest.fixture
def runs(csv_file):
    return rscg.read_runs(csv_file(ROWS), limit={"nit": np.inf})


@pytest.fixture(scope="module")
def study():
    problems = [problem for problem in rscg.suite("malik2020") if problem.n <= 100]
    methods = ["fr", "prp+", "hz", "mmsis", "max(0, gy) / max(pp, 1.2 * dy)"]
    return rscg.sweep(methods, problems, maxiter=2000)


def cells(html):
    return [
        ["".join(cell.itertext()) for cell in row]
        for row in ElementTree.fromstring(html).iter("tr")
    ]


def bold(html):
    return [element.text for element in ElementTree.fromstring(html).iter("b")]


def test_split_costs_have_two_header_rows_and_a_failure_spans_them(runs):
    latex = runs.table(["nit", "nfev"]).to_latex(split=True, titles={"nit": "Itr"})
    assert " ".join(latex.split()) == (
        r"\begin{tabular}{lrrrrr} \hline & & \multicolumn{2}{c}{A} & \multicolumn{2}{c}{B} \\ "
        r"\cline{3-4}\cline{5-6} function & n & Itr & nfev & Itr & nfev \\ \hline "
        r"beale & 2 & 16 & 70 & 16 & 50 \\ booth & 4 & \multicolumn{2}{c}{fail} & 1000 & 2001 \\ "
        r"\hline \end{tabular}"
    )
    assert "| A nit | A nfev |" in runs.table(["nit", "nfev"]).to_markdown(split=True)


def test_the_best_is_bold_with_what_prints_the_same(runs):
    table = runs.table(["nfev", "seconds", "psnr"])
    assert bold(table.to_html(bold=True, digits=4)) == ["50", "0.01226", "2001", "1235"]
    assert bold(table.to_html(bold=True, digits=2))[:3] == ["0.012", "50", "0.012"]
    assert bold(table.to_html(bold={"psnr": "max"})) == ["31.25", "20"]
    summary = runs.summary("nfev").to_markdown(bold=True, columns=["solved", "nfev", "method"])
    assert "| **2** | **50** | B |" in " ".join(summary.split())


def test_digits_leave_counts_alone_and_survive_a_pickle(runs):
    table = pickle.loads(pickle.dumps(runs.table(["nfev", "seconds"])))
    assert cells(table.to_html(digits=1))[2][3] == "2001/1235"
    assert cells(table.to_html(digits={"seconds": ".1e"}))[1][2] == "70/1.2e-02"
    assert cells(runs.summary("njev").to_html(digits=5, columns=["ratio"]))[2] == ["2.0000"]


def test_a_caption_brings_the_notes_into_view(runs):
    latex = runs.table().to_latex(caption="50% of A_1", label="tab:a")
    assert r"\caption{50\% of A\_1}\label{tab:a}" in latex
    assert re.search(r"^[^%]*Each entry is nit", latex, re.MULTILINE)
    assert cells(runs.table().to_html(caption="Costs", notes="Mine."))[-1] == ["Mine."]


def test_a_label_is_mathematics_only_on_request():
    runs = rscg.sweep({r"$\beta_k^{A}$ & b_1": "fr", "${$ or $5": "hz"}, ["booth"])
    assert r"\$\textbackslash{}beta" in runs.summary().to_latex()
    latex = runs.summary().to_latex(math=True)
    assert r"$\beta_k^{A}$ \& b\_1" in latex
    assert r"\$\{\$ or \$5" in latex
    assert r"$\beta_k^{A}$ \& b_1" in runs.table().to_markdown(math=True)
    assert r"\(\beta_k^{A}\)</span> &amp; b_1" in runs.table().to_html(math=True)
    pytest.importorskip("matplotlib")
    for math in (False, True):
        axes = runs.profile().plot(ax=new_axes(), math=math)
        assert [text.get_parse_math() for text in axes.get_legend().get_texts()] == [math, False]


@pytest.mark.parametrize(
    ("style", "error", "message"),
    [
        ({"columns": ["a"]}, ValueError, "unknown column 'a'; did you mean 'A'"),
        ({"columns": "A"}, TypeError, "a list of titles"),
        ({"digits": 0}, ValueError, "at least 1"),
        ({"digits": "3d"}, ValueError, "a format such as"),
        ({"digits": {"secs": 2}}, ValueError, "unknown column in digits"),
        ({"bold": {"nit": "least"}}, ValueError, "'min' or 'max'"),
        ({"titles": {"A": 1}}, TypeError, "must be text"),
        ({"caption": 1}, TypeError, "must be text"),
        ({"captoin": "a"}, TypeError, "did you mean 'caption'"),
        ({"width": 0.9}, ValueError, "in points"),
        ({"label": "a"}, ValueError, "give it a caption"),
        ({"label": "a}", "caption": "b"}, ValueError, "a name such as"),
    ],
)
def test_a_bad_option_is_explained(runs, style, error, message):
    with pytest.raises(error, match=message):
        runs.table().to_latex(**style)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("width", [345, 252])
def test_tables_fit_the_page_and_lose_no_column(study, tmp_path, width):
    hostile = rscg.sweep(dict.fromkeys(HOSTILE_LABELS, "fr"), ["booth", "matyas"])
    costs, style = study.table(["nit", "nfev", "njev", "seconds"]), {"bold": True, "width": width}
    tables = [costs.to_latex(caption="Costs", label="a", split=True, longtable=True, **style)]
    others = [
        costs,
        study.summary(),
        study.totals(),
    ]
    others += [study.versus(), hostile.summary(), hostile.table(["nit", "nfev"])]
    tables += [table.to_latex(caption=HOSTILE_LABELS[-1], **style) for table in others]
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{longtable}}\textwidth={width}pt\begin{{document}}"
        + "\\clearpage\n".join(tables)
        + r"\typeout{tables: \thetable}\end{document}",
        encoding="utf-8",
    )
    for _ in range(2):
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
        done = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, errors="replace"
        )
    assert done.returncode == 0, done.stdout
    assert not re.findall("Overfull.*|Float too large.*", done.stdout)
    assert f"tables: {len(tables)}\n" in done.stdout
    assert all(f"{{{label}}}" in tables[0] for label in ("fr", "prp+", "hz", "mmsis"))


@pytest.mark.parametrize(
    ("cost", "expected"),
    [
        ("nfev+3*njev", [130, 170]),
        ("NF + 3 NG", [130, 170]),
        ("0.5·nit + njev*1e+1", [208, 408]),
        ("nfev+n*njev", [110, 130]),
    ],
)
def test_a_cost_may_be_any_sum(runs, cost, expected):
    assert [runs.table(cost)[method][0] for method in "AB"] == expected
    assert runs.profile(cost).ratios.tolist() == [[1, expected[1] / expected[0]], [np.inf, 1]]


@pytest.mark.parametrize(
    "cost", ["nfev+", "nfev-njev", "nfev*njev", "0*nfev", "2*nfev*3", "nit+it3"]
)
def test_what_is_no_sum_is_refused(runs, cost):
    with pytest.raises(ValueError, match=r"a sum, such as|a positive number"):
        runs.summary(cost)


def test_a_report_has_the_settings_the_tables_and_only_text_from_labels(tmp_path):
    methods = {"<script>": "fr", "hz": "hz"}
    runs = rscg.sweep(methods, ["booth", "matyas"], gtol=1e-7, stop="f < -1")
    runs.report(tmp_path / "new" / "report.html", cost="nfev+3*njev", baseline="hz")
    page = (tmp_path / "new" / "report.html").read_text(encoding="utf-8")
    for expected in ("2 methods on 2 problems", "gtol=1e-07", "stop=f &lt; -1", "By nfev + 3·njev"):
        assert expected in page
    assert "hz against each" in page
    assert "<script>" not in page
    assert set(re.findall(r'(?:src|href)="(\w+:)', page)) <= {"data:"}
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["report.html"]


def test_a_report_says_how_a_table_was_read_and_replaces_no_run_file(runs, tmp_path):
    runs[runs["method"] == "A"].report(tmp_path / "one.html")
    page = (tmp_path / "one.html").read_text(encoding="utf-8")
    assert "1 method on 2 problems" in page
    assert "<pre>" in page
    with pytest.raises(ValueError, match=r"must end in \.html"):
        runs.report(tmp_path / "runs.csv")
