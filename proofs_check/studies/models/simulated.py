"""`simulate` on a model: a policy run slot by slot, beside what it achieves in the long run."""

import exact
from exact import InputError, ModelEnclosure, ModelInfeasible
from exact.general.answers import ModelPerformance
from proofs_check.io.inputs.policies import GivenPolicy
from proofs_check.problems import ModelProblem
from proofs_check.studies.models.optimum import Solved
from proofs_check.studies.own_policy import measures
from proofs_check.studies.simulated import UNSETTLED, Simulated


def simulate(
    problem: ModelProblem, given: GivenPolicy | None, slots: int, seed: int
) -> Simulated | Solved:
    """Run the given policy, or else the optimum for the budgets if that is feasible."""
    best = None
    if given is None:
        best = problem.solve(problem.required_budget())
        if isinstance(best, ModelInfeasible):
            return Solved(problem, (), best)
        only_a_bound = "This policy does not attain the least delay, which is only a bound."
        given = GivenPolicy(best.policy, (only_a_bound,) * (not best.attained))
    elif problem.budget is not None:
        raise InputError("Give either `budget=` or a policy of your own.")
    run = exact.simulate(problem.model, given.policy, slots=slots, seed=seed)
    expected = problem.evaluate(given.policy)
    notes = [*given.notes, *[UNSETTLED] * (not run.settled)]
    if isinstance(expected, ModelPerformance) and expected.classes > 1:
        notes.append(
            f"This policy can end in {expected.classes} recurrent classes. A run shows one of "
            "them, while the exact figures are means over all."
        )
    near_optimum = isinstance(best, ModelEnclosure)
    return Simulated(problem, notes, run, seed, measures(expected), near_optimum)
