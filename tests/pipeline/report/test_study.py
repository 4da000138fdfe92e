import itertools
import re

import pytest

from browser import evaluate
from voltpath_pipeline.batch.store import write_rows
from voltpath_pipeline.cli import main

RUN = {"method": "auto", "status": "optimal", "labels": 7, "solve_s": 0.01, "tasks": 50, "slots": 600}


def rows(kind, families, variant, values, ranges):
    for family, dual, value, km in itertools.product(families, (1, 2), values, ranges):
        facts = {"kind": kind, "family": family, "dual": dual, variant: value, "range_km": float(km)}
        yield RUN | facts | {"name": f"{family}-{dual}-{value}-{km}", "cost": -1000.0 * km - dual}


@pytest.fixture
def study(tmp_path):
    buses = list(rows("bus", ("W", "S"), "station", ("depot", "central"), (120, 150)))
    trucks = list(rows("truck", ("100a", "50a"), "window", ("5-20", "5-40", "5-60"), (100, 130)))
    compared = [
        buses[0] | {"method": "mip", "status": "time_limit", "cost": -5.0, "gap": 0.25, "solve_s": 10.0},
        buses[2] | {"method": "mip", "status": "time_limit", "cost": None, "solve_s": 10.0},
        buses[2] | {"method": "paper", "solve_s": 0.1},
        trucks[0] | {"method": "paper", "solve_s": 4.0},
        trucks[0] | {"method": "paper-dssr", "solve_s": 2.0},
    ]
    write_rows(tmp_path / "results.csv", buses + trucks)
    write_rows(tmp_path / "comparison.csv", compared)
    return tmp_path


def test_the_study_s_page_has_the_paper_s_tables_and_figures(study):
    assert main(["report", str(study)]) == 0
    script = """
    const within = (card, selector) => [...card.querySelectorAll(selector)];
    const title = (card) => (card.querySelector(".number") ?? card.querySelector("h2")).textContent;
    return Object.fromEntries(all(".card").map((card) => [title(card), {
      rows: within(card, "tbody tr").map((row) => [...row.cells].map((cell) => cell.textContent)),
      dots: within(card, "circle").map((c) => [c.dataset.tip, c.cy.baseVal.value, c.matches(".open")]),
    }]));
    """
    cards = evaluate(study / "results.html", script)
    assert len(cards.pop("The methods on the same instances")["rows"]) == 3
    figures = [f"Figure {number}" for number in ("2", "3", "4", "5", "6", "7a", "7b")]
    assert sorted(cards) == [*figures, "Table 3", "Table 4", "Table 5", "Table 6"]
    assert all(cards[figure]["dots"] for figure in figures)
    assert cards["Table 4"]["rows"][2] == [
        *("W", "1", "-120,001", "0.0100", "7", "time limit, gap 25%"),
        *("-150,001", "0.0100", "7"),
    ]
    assert cards["Table 5"]["rows"] == [[family, "50", "600", "600", "600"] for family in ("50a", "100a")]
    assert cards["Figure 2"]["dots"][2:5] == [
        ["W-1-central-120\nauto: 0.0100 s, optimal", 200, False],
        ["W-1-central-120\npaper: 0.100 s, optimal", pytest.approx(133.3, abs=0.1), False],
        ["W-1-central-120\nmip: 10.0 s, time limit", 0, True],
    ]


def test_any_batch_gets_a_table_with_its_failures_and_its_label(tmp_path):
    failed = {"name": "<b>", "method": "auto", "status": "failed"}
    write_rows(tmp_path / "r.csv", [RUN | {"name": "one", "cost": 12.0, "made_up": True}, failed])
    assert main(["report", str(tmp_path / "r.csv")]) == 0
    text = " ".join(re.sub(r"<[^>]*>", " ", (tmp_path / "r.html").read_text("utf-8")).split())
    for words in ("Proved optimal 1 of 2", "one 50 12 0.0100 7", "&lt;b&gt; (failed)", "Made-up data"):
        assert words in text


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "cannot read it"),
        ("", "holds no result"),
        ("id,lat\n1,2\n", "line 2 lacks"),
        ("cost\nx\n", "'x'"),
    ],
)
def test_an_unusable_table_is_refused(tmp_path, capsys, content, words):
    if content is not None:
        (tmp_path / "results.csv").write_text(content)
    assert main(["report", str(tmp_path)]) == 2
    assert words in capsys.readouterr().err
