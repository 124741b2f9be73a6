"""Several rates, in another order: a slot sends first, and counts the queue after its arrivals."""

import delaypower as dp

BATCHES = {0: "3/5", 3: "2/5"}
POWER = {0: 0, 1: 1, 2: 4, 3: 9}


def counted_after_arrivals(buffer=6):
    def choices(queue):  # a rate must leave room for the largest batch
        return {
            rate: [
                (p, queue - rate + a, {"queue": queue - rate + a, "arrived": a, "power": power})
                for a, p in BATCHES.items()
            ]
            for rate, power in POWER.items()
            if 0 <= queue - rate <= buffer - max(BATCHES)
        }

    return dp.MDP(start=0, choices=choices)


if __name__ == "__main__":
    best = dp.optimize(counted_after_arrivals(), minimize="queue/arrived", limits={"power": 2.5})
    print(f"The least mean delay is {float(best.value):.6f} slots.")
