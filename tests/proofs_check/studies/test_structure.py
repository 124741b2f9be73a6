"""What `structure` says of the theorem."""

from pathlib import Path

EXAMPLE = Path(__file__).parents[3] / "examples" / "bursts.toml"


def test_a_model_too_large_to_walk_can_cite_the_theorem(cli):
    run = cli("structure", EXAMPLE, "--buffer", 10**6)
    assert run.code == 0 and "meets the hypotheses of the theorem general-structure" in run.out
    assert "walk" not in run.out


def test_the_hypothesis_that_fails_is_named(cli):
    run = cli("structure", EXAMPLE, "--buffer", "inf", "--json")
    assert (run.code, run.json["theorem"]) == (
        1,
        {"claim": "general-structure", "proves": [], "unmet": ["the buffer is infinite"]},
    )
    assert "--buffer 20" in run.json["findings"]["queue"]["reason"]
