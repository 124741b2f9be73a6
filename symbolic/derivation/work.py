"""Picks the stages of the general derivation that `--steps` shows for one quantity."""

from sympy import Derivative, S, Sum, Symbol

from symbolic.derivation.quantities import Quantity, listing_of, steps_of, two_state_formulas
from symbolic.derivation.steps import OF_RANDOMIZED_STATE, model
from symbolic.paper.notation import delay, i, j, p_max, z
from symbolic.paper.thresholds import RANDOMIZED_LEVEL
from symbolic.paper.work import Stage


def stages_of(derivation: Quantity) -> list[Stage]:
    """The stages that lead from the slot dynamics to the formulas for any thresholds."""
    lemma, formulas = model(derivation.lossy)
    results, where = listing_of(derivation)
    used = {derivation.quantity, *(step.name.name for step in (*results, *where))}
    if derivation.quantity == "lemma1":
        return list(lemma.work)
    if derivation.quantity == "threshold":
        general = _needed([*lemma.work, *formulas.work], used | {"nu1"})
        return [*map(_deterministic, general), *two_state_formulas(derivation.lossy).work]

    entries = steps_of(derivation).entries
    used |= {entries[name].stem for name in derivation.names if name in entries}
    ceiling = lemma.ceiling.xreplace({i: RANDOMIZED_LEVEL})
    series = {step.name: step.series for step in (*where, *results) if step.series}
    stages = [
        *lemma.work,
        *formulas.work,
        Stage(
            "The price is the budget's Lagrange multiplier: the delay saved by a unit of it.",
            [(Symbol("price"), -Derivative(delay, p_max, evaluate=False))],
            "price",
        ),
        Stage(
            "The two breakpoints are the power when the randomized state never sends at its "
            "threshold, and when it always does. There $z$ has these values.",
            [(z, S.Zero), (z, ceiling)],
            "budget1",
        ),
        Stage(
            r"From one threshold to the next $\chi$ is constant, so each sum over the queue "
            "lengths comes down to geometric series.",
            [
                (name, Sum(j**x.degree * x.ratio**j, (j, 0, x.count - 1)))
                for name, x in series.items()
            ],
        ),
    ]
    needed = _needed(stages, used)
    return needed if derivation.randomized else list(map(_deterministic, needed))


def _needed(stages: list[Stage], used: set[str]) -> list[Stage]:
    return [
        stage
        for stage in stages
        if stage.equations and (not stage.needed_for or used & set(stage.needed_for.split()))
    ]


def _deterministic(stage: Stage) -> Stage:
    kept = (sides for sides in stage.equations if sides[0] not in OF_RANDOMIZED_STATE)
    return stage._replace(equations=[(left, right.xreplace({z: S.Zero})) for left, right in kept])
