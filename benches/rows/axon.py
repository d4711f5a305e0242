"""The preset `hodgkin-huxley`, written out for SciPy and for Numba."""

import math

import numba
import numpy as np
from scipy.integrate import odeint

from .timing import Array

PRESET = "hodgkin-huxley"
NAMES = ["gNa", "gK", "gL"]
TRUTH = (120.0, 36.0, 0.3)
START = (-65.0, 0.0529, 0.5961, 0.3177)
SIGMA = 2.0

State = tuple[float, float, float, float]


def rhs(state: State, sodium: float, potassium: float, leak: float) -> State:
    v, m, h, n = state
    return (
        10 - sodium * m * m * m * h * (v - 50) - potassium * (n * n) * (n * n) * (v + 77) - leak * (v + 54.4),
        0.1 * (v + 40) / (1 - math.exp(-0.1 * (v + 40))) * (1 - m) - 4 * math.exp(-(v + 65) / 18) * m,
        0.07 * math.exp(-0.05 * (v + 65)) * (1 - h) - h / (1 + math.exp(-0.1 * (v + 35))),
        0.01 * (v + 55) / (1 - math.exp(-0.1 * (v + 55))) * (1 - n) - 0.125 * math.exp(-(v + 65) / 80) * n,
    )


def voltage(times: Array, tolerance: float) -> Array:
    """At each of the times after the first."""
    path = odeint(lambda state, _: rhs(state, *TRUTH), START, times, rtol=tolerance, atol=tolerance, mxstep=100_000)
    return np.asarray(path[1:, 0])


def rhs_with_sensitivities(state: Array, _: float, sodium: float, potassium: float, leak: float) -> list[float]:
    """Of the four states, and then of their derivatives by each conductance. All is in plain floats, which is quickest."""
    v, m, h, n, *sensitivities = state.tolist()
    xm, xn = 0.1 * (v + 40), 0.1 * (v + 55)
    em, eh, en = math.exp(-xm), math.exp(-0.1 * (v + 35)), math.exp(-xn)
    am, ah, an = xm / (1 - em), 0.07 * math.exp(-0.05 * (v + 65)), 0.1 * xn / (1 - en)
    bm, bh, bn = 4 * math.exp(-(v + 65) / 18), 1 / (1 + eh), 0.125 * math.exp(-(v + 65) / 80)
    m3, n3 = m * m * m, n * n * n
    currents = (m3 * h * (v - 50), n3 * n * (v + 77), v + 54.4)
    vv, vm = -sodium * m3 * h - potassium * n3 * n - leak, -3 * sodium * m * m * h * (v - 50)
    vh, vn = -sodium * m3 * (v - 50), -4 * potassium * n3 * (v + 77)
    mv = 0.1 * (1 - am * em) / (1 - em) * (1 - m) + bm * m / 18
    hv = -0.05 * ah * (1 - h) - 0.1 * eh * bh * bh * h
    nv = 0.1 * (0.1 - an * en) / (1 - en) * (1 - n) + bn * n / 80
    slopes = [10 - sodium * currents[0] - potassium * currents[1] - leak * currents[2]]
    slopes += am * (1 - m) - bm * m, ah * (1 - h) - bh * h, an * (1 - n) - bn * n
    for current, first in zip(currents, (0, 4, 8)):
        sv, sm, sh, sn = sensitivities[first : first + 4]
        slopes += (
            vv * sv + vm * sm + vh * sh + vn * sn - current,
            mv * sv - (am + bm) * sm,
            hv * sv - (ah + bh) * sh,
            nv * sv - (an + bn) * sn,
        )
    return slopes


def linearise(times: Array, observed: Array, tolerance: float, *values: float) -> tuple[Array, Array]:
    """The weighted residuals and their Jacobian."""
    start, times = [*START, *[0] * 12], np.append(0, times)
    path = odeint(rhs_with_sensitivities, start, times, values, rtol=tolerance, atol=tolerance, mxstep=100_000)[1:]
    return (path[:, 0] - observed) / SIGMA, path[:, 4::4] / SIGMA


compiled = numba.njit(fastmath=True, error_model="numpy")
compiled_rhs = compiled(rhs)


@compiled
def moved(x: State, k: State, h: float) -> State:
    return x[0] + h * k[0], x[1] + h * k[1], x[2] + h * k[2], x[3] + h * k[3]


@compiled
def numba_costs(sodiums: Array, potassiums: Array, observed: Array, step: float, steps_between: int) -> Array:
    """chi2 on a grid, by RK4, with a row for each potassium conductance."""
    costs, leak = np.zeros((len(potassiums), len(sodiums))), TRUTH[2]
    for row, potassium in enumerate(potassiums):
        for column, sodium in enumerate(sodiums):
            x = START
            for value in observed:
                for _ in range(steps_between):
                    k1 = compiled_rhs(x, sodium, potassium, leak)
                    k2 = compiled_rhs(moved(x, k1, step / 2), sodium, potassium, leak)
                    k3 = compiled_rhs(moved(x, k2, step / 2), sodium, potassium, leak)
                    k4 = compiled_rhs(moved(x, k3, step), sodium, potassium, leak)
                    x = moved(moved(moved(moved(x, k1, step / 6), k2, step / 3), k3, step / 3), k4, step / 6)
                costs[row, column] += ((x[0] - value) / SIGMA) ** 2
    return costs
