/* The optimal policy by a walk along the frontier, for finite buffers.
 *
 *     cc -O2 -o walk examples/walk.c
 *     delaypower check --run ./walk
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_STATES = 64 };

typedef struct {
    double alpha, eta[MAX_STATES], power[MAX_STATES], buffer, budget;
    int states;
} Problem;

typedef struct {
    double delay, power;
} Point;

/* Sending in state m when q + a > t[m]. */
static Point performance(const Problem *p, const int *t) {
    double weight = 1, total = 0, queue = 0, spent = 0;
    for (int level = 0; level <= t[p->states - 1]; level++) {
        double share = 0, cost = 0;
        for (int m = 0; m < p->states && t[m] <= level; m++) {
            share += p->eta[m];
            cost += p->eta[m] * p->power[m];
        }
        total += weight;
        queue += weight * level;
        spent += weight * p->alpha * cost / share;
        weight *= p->alpha * (1 - share) / ((1 - p->alpha) * share); /* (20) */
    }
    return (Point){queue / (p->alpha * total), spent / total};
}

/* From all thresholds 0, raise the one that saves power at the least cost in delay.
 * Returns 0 if the budget is infeasible. */
static int solve(const Problem *p, int *t, double *delay) {
    const double noise = 1e-12 * p->budget;
    Point at = performance(p, t);
    while (at.power > p->budget + noise) {
        int best = 0;
        double price = 0, lower = 0;
        for (int m = 1; m < p->states; m++) {
            if (t[m] >= (m + 1 < p->states ? t[m + 1] : p->buffer)) continue;
            t[m]++;
            Point next = performance(p, t);
            t[m]--;
            if (next.power >= at.power - noise) continue;
            double slope = (next.delay - at.delay) / (at.power - next.power);
            if (!best || slope < price) best = m, price = slope, lower = next.power;
        }
        if (!best) return 0;
        t[best]++;
        /* Randomizing goes only as far along the step as the budget needs. */
        at.delay += price * (at.power - (lower > p->budget ? lower : p->budget));
        at.power = lower;
    }
    *delay = at.delay;
    return 1;
}

/* The number or list of numbers after a key. A request is flat, so this is parser enough. */
static int numbers(const char *line, const char *key, double *out, int most) {
    const char *at = strstr(line, key);
    int count = 0;
    for (at = at ? at + strlen(key) : ""; count < most; count++) {
        char *end;
        at += strspn(at, ":[, ");
        out[count] = strtod(at, &end);
        if (end == at) break;
        at = end;
    }
    return count;
}

int main(void) {
    static char line[1 << 16];
    while (fgets(line, sizeof line, stdin)) {
        Problem p = {0};
        int t[MAX_STATES] = {0};
        double delay;
        p.states = numbers(line, "\"eta\"", p.eta, MAX_STATES);
        if (!p.states || p.states == MAX_STATES ||
            numbers(line, "\"power\"", p.power, MAX_STATES) != p.states ||
            !numbers(line, "\"alpha\"", &p.alpha, 1) ||
            !numbers(line, "\"buffer\"", &p.buffer, 1) ||
            !numbers(line, "\"budget\"", &p.budget, 1)) {
            puts("{\"error\": \"this example needs finite numbers and under 64 states\"}");
        } else if (solve(&p, t, &delay)) {
            printf("{\"delay\": %.17g, \"thresholds\": [", delay);
            for (int m = 0; m < p.states; m++) printf(m ? ", %d" : "%d", t[m]);
            puts("]}");
        } else {
            puts("null");
        }
        fflush(stdout);
    }
    return 0;
}
