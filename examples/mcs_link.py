"""From an MCS table, a Doppler shift and a traffic rate to a certified power and a 99.9% wait."""

import math

import delaypower as dp

MCS = {1: 1, 2: 6, 3: 10, 4: 14}  # packets a slot: the SNR in dB that gives 10% block errors
DELAY = 5  # the mean delay allowed, in slots of 1 ms

# A Doppler shift of 20 Hz, and a mean SNR of 10 dB when sending at 1 mW.
channel = dp.fading_chain(doppler=20, slot=0.001, states=8, snr=10)
traffic = dp.poisson(0.5, largest=5)  # 500 packets a second
model = dp.Model(traffic, channel, dp.rate_powers(MCS, channel), math.inf, error=0.1, unit="mW")

best = dp.least_power(model, max_delay=DELAY, digits=15)
print(f"least mean power: {best.power.text(15, 'mW')}")
print(f"certificate valid: {dp.certify(dp.certificate(best)).valid}")

waits = dp.wait_quantiles(best, [0.5, 0.999])
print(f"half the packets wait at most {waits[0.5]} ms, and 99.9% at most {waits[0.999]} ms")
