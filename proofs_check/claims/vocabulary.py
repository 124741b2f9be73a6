"""The symbols and phrases in which reports state the claims."""

from proofs_check.claims.arrivals import SLOW
from proofs_check.claims.program import is_policy
from proofs_check.kernel.terms import substitute
from proofs_check.lemmas import prices, stationary, thresholds, walk_steps
from proofs_check.lemmas.notation import Gamma, J, d, delay, f, g, t, y
from proofs_check.lemmas.points import is_feasible, is_point, is_unbeaten
from proofs_check.verification.glossary import Glossary, Phrase

_MEANINGS = {
    "alpha": "the chance that a packet arrives in a slot",
    "xi": "(1 − α)/α",
    "M": "the number of channel states",
    "eta": "the probability of each channel state",
    "P": "the power that a transmission takes in each state",
    "Q": "the size of the buffer",
    "p_max": "the power budget",
    "P_th": "the power of sending every packet at once",
    "q": "the queue length before a slot",
    "a": "the packets that arrive in a slot",
    "v": "the packets that are sent in a slot",
    "g": "the chance of sending after an arrival, by queue length and state",
    "f": "the chance of sending in a slot with no arrival",
    "gamma": "the chance of going from one queue length to another",
    "lambda": "the chance that the queue grows",
    "mu": "the chance that the queue shrinks",
    "omega": "the chance of sending",
    "pi": "the stationary distribution of the queue length",
    "y": "the variables (14) of the linear program",
    "D_bar": "the mean delay",
    "P_bar": "the mean power",
    "p_loss": "the packets lost per slot",
    "t": "the threshold of each state",
    "m_tilde": "the randomized state",
    "z": "what the randomized state sends at its threshold: its y at the level i*_m̃ − 1",
    "Gamma": "the last state that sends at a queue length",
    "chi": "the ratio (20) of neighbouring levels of π",
    "phi1": "the part of π that is proportional to π_0",
    "phi2": "the part of π that is proportional to z",
    "theta1": "the power per unit of π_0, over α",
    "theta2": "the power per unit of z, over α",
    "nu1": "the sum of φ1",
    "nu2": "the sum of φ2",
    "w": "the weight of the delay against the power; 1/w is the Lagrange multiplier of the budget",
    "beta": "the price of power, which is 1 unless it is shown",
    "J": "the least value of w·delay + power, or a bound on it",
    "d": "the relative value of each waiting packet: what it adds to all future costs",
    "r": "a sending rule: the chance that a state sends and leaves that many packets queued",
    "S": "the chance of sending at each level",
    "H": "the mean of the cheaper of waiting and sending, H(x) = Σ η_m·min(x, βP_m)",
    "G": "what sending saves, G(x) = x − H(x)",
    "B": "the right side of the optimality equations, B_j = w·j/α + α·H(d_{j+1}) − (1 − α)·G(d_j)",
    "D": "the delay of a sending rule",
    "e": "the relative value of each waiting packet, for the delay alone",
    "sigma": "the share of A in a mixture of two points",
    "rho": "the lower arrival rate over the higher",
    "b": "the chance that i of j queued packets are real",
    "K": "the last level that is tested by itself",
    "delta": "the step of d beyond K",
    "V": "the least expected cost of n slots from the queue length i, over all policies: the "
    "total of q/α + β·power, plus the relative value of the queue that is left",
    "L": "any level of power",
    "p": "two budgets of a model, the smaller first",
    "s": "the mean rate at each budget, in the phase h of the sources, with i packets waiting",
    "W": "the power of those rates",
    "E": "their delay, and with LP the least delay of the linear program",
    "Z": "the number of phases",
    "X": "the most packets that can wait",
    "good": "the better phase in each of the N pairs that the theorem orders",
}


def glossary() -> Glossary:
    phrases = [
        Phrase([SLOW[y]], "is a point of (17) at the lower rate", substitute(is_point(), SLOW)),
        Phrase([y], "is a point of (17)", is_point()),
        Phrase([], "the budget is feasible", is_feasible()),
        Phrase([delay], "is the least delay within the budget", is_unbeaten()),
        Phrase([g, f], "are a policy of (13)", is_policy()),
        Phrase([t], "are ordered thresholds", thresholds.VALID),
        Phrase([y], "is in threshold form", thresholds.has_threshold_form()),
        Phrase([Gamma], "is the last state that sends", thresholds.LAST),
        Phrase([y], "follows the rule r", stationary.follows_rule()),
        Phrase([J, d], "solve the optimality equations", prices.EQUATIONS),
        Phrase([t], "follow the relative values", walk_steps.GREEDY),
        Phrase([t], "break ties canonically", walk_steps.TIES),
    ]
    return Glossary(_MEANINGS, phrases, companions=dict.fromkeys("HGB", "d"))
