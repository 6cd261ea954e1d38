"""Polynomial forms of the two functions that C needs in its vector loops and libm cannot inline."""

from dataclasses import dataclass
from functools import cache

import mpmath
import sympy as sp

from mbked.derive.model import Definition
from mbked.derive.moments import POLYNOMIAL, B

ANGLE = sp.Symbol("angle", real=True)
NEAREST = sp.Function("nearbyint", real=True)
_FIT_TERMS = 40  # right to 1e-15
_FIT_SCALE = 3


@dataclass(frozen=True)
class Polynomial:
    name: sp.Symbol
    coefficients: list[sp.Expr]  # from the highest power down
    real_argument: bool


@dataclass(frozen=True)
class Routine:
    polynomial: Polynomial
    steps: list[Definition]  # the last is the value


@cache
def unit_turn(terms: int = 11) -> Routine:
    """exp(i angle), as the square of a Taylor series in half the angle, less whole turns."""
    turns, half_rad = sp.symbols("turns half_rad", real=True)
    name, z, parts, root = sp.symbols("cos_and_sinc z parts root")
    # One complex polynomial in x^2 gives cos(x) and sin(x) / x together.
    coefficients = [
        sp.cos.taylor_term(2 * n, z).subs(z, 1) + sp.I * sp.sin.taylor_term(2 * n + 1, z).subs(z, 1)
        for n in reversed(range(terms))
    ]
    steps = [
        Definition(turns, ANGLE / (2 * sp.pi)),
        Definition(half_rad, sp.Mul(sp.pi, turns - NEAREST(turns), evaluate=False)),
        Definition(parts, POLYNOMIAL(name, half_rad**2)),
        Definition(root, sp.re(parts) + sp.I * half_rad * sp.im(parts)),
        Definition(sp.Symbol("value"), root**2),
    ]
    return Routine(Polynomial(name, coefficients, real_argument=True), steps)


@cache
def erfcx_on_ray(rotation: sp.Expr) -> Routine:
    """erfcx(rotation * b): a Chebyshev fit for b >= 0, mapped onto [-1, 1], and its reflection."""
    inverse = sp.Symbol("inverse", positive=True)
    name, outward = sp.symbols("erfcx_fit outward")
    with mpmath.workdps(50):
        turn = mpmath.mpc(*(str(sp.N(part, 50)) for part in rotation.as_real_imag()))

        @cache
        def scaled(t: mpmath.mpf) -> mpmath.mpc:
            b = _FIT_SCALE * (1 - t) / (1 + t)
            return (b + _FIT_SCALE) * mpmath.exp((turn * b) ** 2) * mpmath.erfc(turn * b)

        coefficients = [
            sp.sympify(complex(c)) for c in mpmath.chebyfit(scaled, [-1, 1], _FIT_TERMS)
        ]
    # erfc(-z) = 2 - erfc(z)
    inward = 2 * sp.exp(sp.expand((rotation * B) ** 2)) - outward
    steps = [
        Definition(inverse, 1 / (_FIT_SCALE + abs(B))),
        Definition(outward, inverse * POLYNOMIAL(name, 2 * _FIT_SCALE * inverse - 1)),
        Definition(sp.Symbol("value"), sp.Piecewise((inward, B < 0), (outward, True))),
    ]
    return Routine(Polynomial(name, coefficients, real_argument=True), steps)
