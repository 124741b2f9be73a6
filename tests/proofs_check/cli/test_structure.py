import delaypower as dp
from tests.commands import EXAMPLES, FALLING, LINK
from tests.models import ERRORS, HALF


def test_structure(cli, saved):
    run = cli("structure", saved(dp.Model(HALF, [1], [3, 4], 1)), "--json")
    assert (run.code, run.json["findings"]["queue"]["verdict"]) == (0, "holds")
    witness = run.json["findings"]["steps"]["witness"]
    assert (witness["more"]["waiting"], witness["less"]["waiting"]) == (2, 1)
    assert "queue  refuted" in cli("structure", saved(FALLING), "--statements", "queue").out
    cut = cli("structure", saved(ERRORS, max_loss=0.1), "--max-pieces", 1)
    assert cut.code == 1 and "undecided" in cut.out and "--max-pieces" in cut.out
    assert cli("structure", *LINK, "--buffer", 3).out.count("holds") == 4


def test_a_model_too_large_to_walk_can_cite_the_theorem(cli):
    run = cli("structure", EXAMPLES / "bursts.toml", "--buffer", 10**6)
    assert run.code == 0 and "meets the hypotheses of the theorem general-structure" in run.out
    assert "walk" not in run.out


def test_the_hypothesis_that_fails_is_named(cli):
    run = cli("structure", EXAMPLES / "bursts.toml", "--buffer", "inf", "--json")
    assert (run.code, run.json["theorem"]) == (
        1,
        {"claim": "general-structure", "proves": [], "unmet": ["the buffer is infinite"]},
    )
    assert "--buffer 20" in run.json["findings"]["queue"]["reason"]
