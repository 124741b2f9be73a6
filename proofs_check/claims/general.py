"""The threshold theorem for the general model. Plain `verify` tests it, and Coq proves it."""

from proofs_check.kernel.language import between, either, eq, every, total, variable
from proofs_check.kernel.terms import INT, make
from proofs_check.lemmas.notation import i, k, n
from proofs_check.verification.claim import Claim, Reading, samples
from proofs_check.verification.instances import shuffles
from proofs_check.verification.instances.shuffles import BETTER, MOST, PAIRS, PHASES, RATE, WORSE

phase = variable("h", INT)


def general_structure() -> Claim:
    budgets, phases, waiting = between(1, n, 2), between(1, phase, PHASES), between(0, i, MOST)
    rate, onward = RATE(n, phase, i), RATE(n, phase, i + 1)
    randomized = either(eq(rate, make("floor", rate)), 0, 1)
    is_optimal = eq(shuffles.POWER(n), shuffles.BUDGET(n)) & eq(
        shuffles.DELAY(n), shuffles.LEAST(n)
    )
    statements = (
        every(n, budgets, is_optimal),
        every(
            n, phase, i, budgets, phases, between(0, i, MOST - 1), between(rate, onward, rate + 1)
        ),
        every(n, budgets, total(total(randomized, (i, 0, MOST)), (phase, 1, PHASES)) <= 1),
        every(phase, i, phases, waiting, RATE(1, phase, i) <= RATE(2, phase, i)),
        every(
            *(n, k, i, budgets, between(1, k, PAIRS), waiting),
            RATE(n, WORSE(k), i) <= RATE(n, BETTER(k), i),
        ),
    )
    return Claim(
        title="With batches, convex rates and Markov sources, a threshold policy is optimal among "
        "all lossless policies",
        idea="A threshold policy merges the marginal powers and the marginal costs of holding a "
        "packet into one list, and is optimal if that list is sorted. Lower the weight of the "
        "queue until two entries are equal, and swap them. The budget lies between the powers of "
        "two consecutive policies.",
        readings=(Reading(statements=statements, prove=None, on=samples("general_models")),),
        in_paper=False,
        note="docs/proofs.md lists the hypotheses, such as a finite buffer and no block errors. "
        "`verify --coq` proves the claim; plain `verify` tests the proof's policies against the "
        "simplex, at two budgets of each model.",
    )
