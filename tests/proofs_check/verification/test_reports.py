"""The HTML, LaTeX and Markdown reports: on the paper's ledger, and on claims with awkward text."""

import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from html import unescape
from html.parser import HTMLParser
from pathlib import Path

import pytest
from markdown_it import MarkdownIt  # comes with Rich
from sympy import Eq, Function, Symbol

from proofs_check.lemmas.conversion import convert
from proofs_check.verification.printing import formula
from proofs_check.verification.records import (
    Evidence,
    Formula,
    Obligation,
    Outcome,
    Verdict,
    Witness,
)
from proofs_check.verification.report import outline
from proofs_check.verification.report.latex import latex_errata
from proofs_check.verification.report.letter import erratum_letter
from proofs_check.verification.report.markdown import markdown_errata
from proofs_check.verification.report.typesetting import pieces, scripted
from proofs_check.verification.report.web_page import html_report
from proofs_check.verification.results import ClaimResult, Ledger

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
REPORTS = [html_report, latex_errata, markdown_errata]

MARKUP = (
    "<script>x</script> <img src=x> \"' &amp; [a](b) ![c](d) **e** _f_ `g` ``` | ~~h~~ $1$ # "
    r"\undefined{ }} ^^5c % & ~ -- Zoë 字"
)
SMALL = Formula("x = 1", "x = 1")
PROVED = ClaimResult("eq4", "Up", Verdict.HOLDS, Evidence.PROVED, "Always.", (SMALL,))
OPEN = ClaimResult(
    "theorem2",
    "Thresholds",
    Verdict.UNDECIDED,
    None,
    "Z3 reached its limit.",
    obligations=(Obligation("The step", "Z3", Outcome.GAVE_UP),),
)
WRONG = ClaimResult("eq21", "Down", Verdict.REFUTED, Evidence.PROVED, "A witness.", (SMALL,))


def awkward_ledger():
    named = Eq(
        Function(MARKUP)(Symbol("a^b^c", integer=True)), Symbol("x_1_2") + Function("eta1")(1)
    )
    formulas = (
        Formula(MARKUP, MARKUP),
        formula(convert(named)),
        Formula("bold", r"\text{<b>x</b>}"),
        Formula("wide", r"x = \frac{1}{" + " + ".join(["y"] * 60) + "}" + " + z" * 60),
    )
    text = f"{MARKUP}\n\n# a\n- b\n    {'7' * 300}/3 μ_{{{MARKUP}}}"
    claim = ClaimResult(
        id=MARKUP,
        title=text,
        verdict=Verdict.HOLDS,
        evidence=Evidence.TESTED,
        scope=text,
        printed=formulas,
        note=text,
        obligations=(Obligation(text, MARKUP, Outcome.DISCHARGED, formulas[0]),),
        trusted=(text,),
        rests_on=(MARKUP, "<i>"),
    )
    witness = Witness(((MARKUP, text),), formulas[0], text, text, text)
    prose = dict.fromkeys(("finding", "hypothesis", "charitable_reading"), text)
    wrong = replace(claim, id="mine", verdict=Verdict.REFUTED, fault=MARKUP, **prose)
    return Ledger((claim, OPEN, replace(wrong, counterexample=witness, correction=claim)))


@pytest.fixture(params=["paper", "awkward"])
def either(request):
    return request.getfixturevalue("ledger") if request.param == "paper" else awkward_ledger()


@pytest.fixture(scope="module")
def page(ledger):
    return html_report(ledger)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.runs = set(), [], []
        self.feed(html)
        self.text = "".join(self.runs)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.runs.append(data)

    def values(self, name):
        return [value for key, value in self.attributes if key == name]


def results(ledger):
    return [x for claim in ledger.claims for x in (claim, claim.correction) if x]


def test_the_errata_page_is_the_ledger(ledger):
    page = Path(__file__).parents[3] / "docs" / "errata.md"
    hint = "Run: delaypower verify --markdown docs/errata.md"
    assert page.read_text(encoding="utf-8") == markdown_errata(ledger), hint


def test_the_errata_page_ignores_how_much_was_tested():
    conditional = replace(PROVED, verdict=Verdict.HOLDS_IF)
    claims = (PROVED, conditional, WRONG)
    more = tuple(replace(x, instances=99, scope="On 99 instances.") for x in claims)
    assert markdown_errata(Ledger(claims)) == markdown_errata(Ledger(more))


def test_the_page_tells_all_of_each_claim_with_errors_first(ledger, page):
    articles = dict(re.findall(r'<article id="claim-([^"]+)"(.*?)</article>', page, re.DOTALL))
    assert sorted(articles) == sorted(claim.id for claim in ledger.claims)
    assert list(articles).index("eq6") == list(articles).index("eq5") + 1
    assert ledger[next(iter(articles))].verdict is Verdict.REFUTED

    def bare(text):
        return re.sub("[_^{}]", "", text)

    for claim in results(ledger):
        shown = bare(Page(articles[claim.id]).text)
        told = [claim.title, claim.finding, claim.hypothesis, claim.charitable_reading, claim.note]
        told += [claim.idea, *(step.title for step in claim.steps)]
        told += [*claim.trusted, *(step.name for step in claim.obligations)]
        told.append(claim.counterexample and claim.counterexample.summary)
        assert [text for text in told if text and bare(text) not in shown] == []


def test_every_formula_of_the_paper_is_typeset(ledger, page):
    assert "<pre" not in page and "\\" not in page.partition("</style>")[2]
    assert "[U+" not in latex_errata(ledger)


def test_the_page_fetches_nothing_and_its_links_lead_somewhere(either):
    html = html_report(either)
    page = Page(html)
    assert not page.tags & {"script", "img", "link", "iframe", "object", "b", "i"}
    assert not page.values("src") and not re.search(r"url\(|@import|https?:", html)
    assert {link.removeprefix("#") for link in page.values("href")} <= set(page.values("id"))


def test_text_stays_text_in_html_and_markdown():
    assert MARKUP in Page(html_report(awkward_ledger())).text
    reader = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    html = reader.render(markdown_errata(awkward_ledger()))
    page = Page(html)
    assert not page.tags & {"script", "img", "a", "s", "ul"}
    assert (html.count("<h1>"), html.count("<em>")) == (1, 1)
    assert f"Note. {MARKUP} # a - b" in page.text


@pytest.mark.parametrize("report", REPORTS)
@pytest.mark.parametrize("claim", [OPEN, replace(WRONG, correction=OPEN)], ids=["own", "mended"])
def test_undecided_never_looks_like_success(report, claim):
    written = report(Ledger((claim,)))
    assert re.search(r"Not settled: (Theorem 2|\(21\))", written) and OPEN.scope in written
    assert not re.search("✓|True as stated|main result|[Hh]olds, ", written)


def test_an_open_obligation_is_not_folded_away():
    assert "<details open><summary>0 of 1 " in html_report(Ledger((OPEN,)))


@pytest.mark.parametrize("report", REPORTS)
def test_the_authors_get_the_credit_that_the_ledger_gives(report):
    theorem = replace(PROVED, id="theorem2", verdict=Verdict.HOLDS_IF)
    assert "main result stands" in report(Ledger((theorem,)))
    assert "main result" not in report(Ledger((replace(theorem, verdict=Verdict.REFUTED),)))
    headline = replace(OPEN, id="threshold-optimal")
    assert "main result" not in report(Ledger((theorem, headline)))
    assert "main result" not in report(Ledger(()))
    tested = replace(PROVED, id="printed-model", evidence=Evidence.TESTED)
    assert "main result" not in report(Ledger((tested,)))


def test_every_fault_of_the_paper_has_a_root_cause(ledger):
    explained = {x for cause in ledger.findings() for x in (cause.claim, *cause.consequences)}
    assert explained == {x.id for x in ledger.claims if x.in_paper and x.finding}
    kinds = {x.claim: x.kind for x in ledger.findings() if x.kind != "slip-of-wording"}
    assert kinds == {
        **dict.fromkeys(("eq21", "eq22", "eq27"), "wrong-formula"),
        **dict.fromkeys(("eq5", "budget"), "unstated-hypothesis"),
        **dict.fromkeys(("theorem5", "eq31"), "remark"),
    }
    assert all(x.summary.startswith("Add ") for x in ledger.findings() if "hypothesis" in x.kind)


def test_no_report_calls_true_as_stated_what_the_letter_changes(ledger, page):
    true = re.search('<section id="holds">.*?</section>', page, re.DOTALL)[0]
    assert 'id="claim-eq15"' in true
    assert not [x for x in ledger.findings() if f'id="claim-{x.claim}"' in true]
    assert erratum_letter(ledger).count(r"\item") == len(ledger.findings())


def test_a_claim_in_prose_is_named_by_its_place(ledger, page):
    contents = Page(page.partition("</nav>")[0]).text
    assert "Before Theorem 2: For “all i”" in contents
    in_prose = [x.id for x in ledger.claims if x.in_paper and not re.search("[0-9]", x.id)]
    assert len(in_prose) == 10 and all(outline.name(x) != x for x in in_prose)


def test_a_cause_is_reported_only_if_the_run_showed_it(ledger):
    mended = tuple(PROVED if x.id == "eq27" else x for x in ledger.claims)
    assert "eq27" not in [x.claim for x in Ledger(mended).findings()]
    assert "2 wrong formulas" in markdown_errata(Ledger(mended))


def test_every_proof_has_its_idea_and_defines_its_symbols(ledger):
    for claim in results(ledger):
        if claim.evidence is Evidence.PROVED and claim.verdict is not Verdict.REFUTED:
            assert claim.idea and claim.symbols, claim.id


def test_a_notebook_shows_a_table_and_typeset_formulas(ledger):
    table = ledger._repr_html_()
    assert all(f"<td>{claim.id}</td>" in table for claim in ledger.claims)
    page = Page(ledger["eq22"]._repr_html_())
    assert "math" in page.tags and "53/70" in page.text
    assert not Page(awkward_ledger().claims[0]._repr_html_()).tags & {"script", "img"}
    assert len(repr(ledger["theorem2"])) < 200


@pytest.mark.parametrize(
    ("latex", "expected"),
    [
        (r"a = -b + \frac{c + d}{e}", ["a", "= -b", r"+ \frac{c + d}{e}"]),
        (r"\Gamma(i-1) \leq \left(a - b\right)", [r"\Gamma(i-1)", r"\leq \left(a - b\right)"]),
        (r"x \qquad \left(i > 0\right)", ["x", r"\qquad \left(i > 0\right)"]),
        *((x, None) for x in (r"\href{a}{b}", "a}{b", r"\left(a", "a & b", "a % b", "^^5c", "$")),
    ],
)
def test_where_a_formula_may_break(latex, expected):
    assert pieces(latex) == expected


def test_scripts_in_prose():
    prose = "μ_Q ≤ p_max·g_{i*_m−1,m}, η_m̃, φ1 and P̄^A in my_claim"
    marked = "".join(f"[{place} {run}]" if place else run for run, place in scripted(prose))
    assert marked == (
        "μ[sub Q] ≤ p[sub max]·g[sub i*_m−1,m], η[sub m̃], φ[sub 1] and P̄[sup A] in my_claim"
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_errata_compile_and_fit_the_page(either, tmp_path):
    (tmp_path / "errata.tex").write_text(latex_errata(either), encoding="ascii")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "errata.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    log = (tmp_path / "errata.log").read_text(encoding="latin-1")
    assert run.returncode == 0, log[-2000:]
    assert re.findall("Overfull.*|Missing character.*", log) == []


# The report has no script, so a page around it measures it at a phone's width and a desk's.
MEASURING_PAGE = """<!DOCTYPE html>
<iframe src="report.html" width="360"></iframe><iframe src="report.html" width="1200"></iframe>
<script>
onload = () => document.body.textContent = JSON.stringify([0, 1].map(n => {
  const page = frames[n].document, all = query => [...page.querySelectorAll(query)];
  all("details").forEach(x => x.open = true);
  const stacked = ([above, below]) => above.bottom <= below.top && above.height > 0;
  const inLine = parts => parts.every((x, k) => !k || x.left >= parts[k - 1].right - 1);
  const boxes = x => [...x.children].map(part => part.getBoundingClientRect());
  return {
    claims: all("article").length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    fetched: frames[n].performance.getEntriesByType("resource").length,
    broken: all("mtd, mtd > mrow").map(boxes).filter(x => !inLine(x)).length,
    stacked: [...new Set(all("mfrac").map(boxes).map(stacked))],
  };
}));
</script>"""


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_a_browser_typesets_the_page_within_its_width(either, tmp_path):
    """Of the thousands of formulas in the proofs, those of each claim that are longest will do."""

    def shortened(claim):
        longest = sorted(claim.obligations, key=lambda x: len(str(x.statement)))[-2:]
        correction = claim.correction and shortened(claim.correction)
        return replace(claim, obligations=tuple(longest), correction=correction)

    html = html_report(Ledger(tuple(map(shortened, either.claims))))
    (tmp_path / "report.html").write_text(html, encoding="utf-8")
    (tmp_path / "measure.html").write_text(MEASURING_PAGE)
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--allow-file-access-from-files",
        "--dump-dom",
    ]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    address = (tmp_path / "measure.html").as_uri()
    command = [CHROMIUM, *flags, f"--user-data-dir={tmp_path / 'profile'}", address]
    run = subprocess.run(command, capture_output=True, text=True, timeout=180, check=True)
    measured = json.loads(unescape(re.search("<body>(.*)</body>", run.stdout, re.DOTALL)[1]))
    expected = {"claims": len(either.claims), "stacked": [True]}
    expected |= {"overflow": 0, "fetched": 0, "broken": 0}
    assert measured == [expected, expected]
