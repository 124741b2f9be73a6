"""The links, models and helpers that the tests of the commands share."""

import csv
import re
from fractions import Fraction as F
from pathlib import Path

import delaypower as dp
from tests.models import BURSTS

STORED = Path(__file__).parent / "stored"
EXAMPLES = Path(__file__).parents[1] / "examples"
LINK = ["--alpha", "1/2", "--eta", "1/4,1/2,1/4", "--power", "1,2,3", "--buffer", "100"]
NEAR_FLOOR = [*LINK, "--buffer", "inf", "--budget", "0.750000000001"]
RAYLEIGH = ["--rayleigh", "--snr", "10", "--ber", "1e-3", "--alpha", "0.4", "--states"]
GEOMETRIC = ["--alpha", "1/4", "--eta", "1/2,1/2", "--power", "inf,1"]  # π_i = (2/3)·3⁻ⁱ
SMALL_LINK = [*LINK[:-1], 4]
LAST_IS_OUTAGE = [*GEOMETRIC[:-1], "1,inf"]
OUTAGE_LINK = ["--alpha", "2/5", "--eta", "1/4,1/2,3/20,1/10", "--power", "1,2,3,inf"]
OUTAGE_LINK += ["--buffer", 6]
EXAMPLE = STORED / "model-1.toml"
BEST = F(105644855, 89475792)
WAITING = dp.RatePolicy.from_thresholds(BURSTS, [[0, 2], [2, 4]])
WAITING_TAIL = (F(6049277, 9104571), F(27716261, 91045710))  # Pr{wait > 0}, Pr{wait > 1}
FALLING = dp.Model([0, "2/3", "1/3"], [1], [4, 8, 9], 2)  # its optimum at 146/33 has no thresholds


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def holds(pair, value, digits=None):
    lower, upper = map(F, pair)
    return lower <= value <= upper and (digits is None or (upper - lower) * 10**digits <= lower)


def line(run, label):
    return re.search(rf"^{label} +(.*)", run.out, re.MULTILINE)[1]
