"""Age of information: when should a sensor send an update over a fading channel?"""

import delaypower as dp


def age_of_information(channel=("1/4", "1/2", "1/4"), oldest=30):
    def draws(age):  # the sensor sees what an update would cost in this slot
        return [(p, (age, cost)) for cost, p in enumerate(channel, 1)]

    def choices(situation):
        age, cost = situation
        send = {"send": [(1, 1, {"age": age, "power": cost})]}
        return send | ({"wait": [(1, age + 1, {"age": age})]} if age < oldest else {})

    return dp.MDP(start=1, choices=choices, draws=draws)


if __name__ == "__main__":
    best = dp.optimize(age_of_information(), minimize="age", limits={"power": "1/4"})
    print(f"The least mean age is {float(best.value):.6f} slots.")
