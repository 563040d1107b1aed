"""The textbook formulas in arbitrary precision, where they neither overflow nor cancel."""

import itertools

import mpmath as mp

DIGITS = 700


def _gaussian(rho, u, v):
    with mp.workdps(60):
        h, k = (mp.sqrt(2) * mp.erfinv(2 * p - 1) for p in (u, v))
    return binormal(h, k, rho)


def binormal(h, k, rho):
    """∫ φ(x) Φ((k − ρx)/√(1 − ρ²)) up to h, split wherever the integrand turns sharply."""
    with mp.workdps(30):
        h, k, rho = mp.mpf(h), mp.mpf(k), mp.mpf(rho)
        spread = mp.sqrt(1 - rho**2)
        cuts = [h - step for step in (14, 8, 4, 2, 1, 0.5, 0.25, 0.1, 0.03, 0.01, 0)]
        cuts += [k / rho + spread * step for step in (-8, -4, -2, 0, 2, 4, 8)]
        cuts = sorted(cut for cut in cuts if h - 14 <= cut <= h)

        def integrand(x):
            return mp.npdf(x) * mp.ncdf((k - rho * x) / spread)

        size = max(integrand(cut) for cut in cuts)  # quad's tolerance is absolute
        return size * mp.quad(lambda x: integrand(x) / size, cuts)


def _plackett(t, u, v):
    b = 1 + (t - 1) * (u + v)
    return (b - mp.sqrt(b * b - 4 * t * (t - 1) * u * v)) / (2 * (t - 1))


def _flipped(cdf):
    return lambda t, u, v: u + v - 1 + cdf(t, 1 - u, 1 - v)


CDF = {
    "clayton": lambda t, u, v: (u**-t + v**-t - 1) ** (-1 / t),
    "frank": lambda t, u, v: -mp.log(1 + mp.expm1(-t * u) * mp.expm1(-t * v) / mp.expm1(-t)) / t,
    "gumbel": lambda t, u, v: mp.exp(-(((-mp.log(u)) ** t + (-mp.log(v)) ** t) ** (1 / t))),
    "joe": lambda t, u, v: 1 - ((1 - u) ** t + (1 - v) ** t - ((1 - u) * (1 - v)) ** t) ** (1 / t),
    "gaussian": _gaussian,
    "galambos": lambda t, u, v: u * v * mp.exp(((-mp.log(u)) ** -t + (-mp.log(v)) ** -t) ** (-1 / t)),
    "plackett": _plackett,
    "amh": lambda t, u, v: u * v / (1 - t * (1 - u) * (1 - v)),
    "fgm": lambda t, u, v: u * v * (1 + t * (1 - u) * (1 - v)),
    "gumbel-barnett": lambda t, u, v: u * v * mp.exp(-t * mp.log(u) * mp.log(v)),
    "independence": lambda t, u, v: u * v,
}
CDF |= {f"survival-{name}": _flipped(CDF[name]) for name in ("clayton", "gumbel", "joe")}
GENERATOR = {
    "clayton": lambda t, w: (w**-t - 1) / t,
    "frank": lambda t, w: -mp.log(mp.expm1(-t * w) / mp.expm1(-t)),
    "gumbel": lambda t, w: (-mp.log(w)) ** t,
    "joe": lambda t, w: -mp.log1p(-((1 - w) ** t)),
    "amh": lambda t, w: mp.log((1 - t * (1 - w)) / w),
    "gumbel-barnett": lambda t, w: mp.log(1 - t * mp.log(w)),
    "independence": lambda t, w: -mp.log(w),
}


def bivariate(family, theta, u, v):
    """C, the joint survival, ∂C/∂v and ln c, by differences far below float64's precision."""
    with mp.workdps(DIGITS):
        theta, u, v, step = mp.mpf(theta), mp.mpf(u), mp.mpf(v), mp.mpf(10) ** -40
        c, cu, cv, cuv = (CDF[family](theta, u + a, v + b) for b in (0, step) for a in (0, step))
        return (
            float(c),
            float(1 - u - v + c),
            float((cv - c) / step),
            float(mp.log((cuv - cu - cv + c) / step**2)),
        )


def strip(family, theta, low, high, v):
    """P(low < U ≤ high | V = v)."""
    with mp.workdps(150):
        theta, v, step = mp.mpf(theta), mp.mpf(v), mp.mpf(10) ** -40
        rise = [
            CDF[family](theta, mp.mpf(u), v + step) - CDF[family](theta, mp.mpf(u), v) if u else 0
            for u in (low, high)
        ]
        return float((rise[1] - rise[0]) / step)


def kendall(family, theta, t):
    """K(t) = t − φ/φ′, unrounded."""
    with mp.workdps(DIGITS):
        theta, t, step = mp.mpf(theta), mp.mpf(t), mp.mpf(10) ** -40
        here = GENERATOR[family](theta, t)
        return t - here * step / (GENERATOR[family](theta, t + step) - here)


def _nested(family, thetas, point):
    """A variable at 1 drops out."""
    value = point[0]
    for theta, u in zip(thetas, point[1:], strict=True):
        value = value * u if 1 in (value, u) else CDF[family](mp.mpf(theta), value, u)
    return value


def nested(family, thetas, point):
    """C, the joint survival and ln c, each a signed sum over the corners of a box."""
    with mp.workdps(DIGITS):
        point, step = [*map(mp.mpf, point)], mp.mpf(10) ** -40

        def mass(highs):
            corners = itertools.product(
                *(((low, -1), (high, 1)) for low, high in zip(point, highs, strict=True))
            )
            return sum(
                mp.fprod(s for _, s in each) * _nested(family, thetas, [u for u, _ in each])
                for each in corners
            )

        density = mass([u + step for u in point]) / step ** len(point)
        return float(_nested(family, thetas, point)), float(mass([1] * len(point))), float(mp.log(density))


def kendall_tail(family, theta, t, size):
    """1 − K(t) of an exchangeable Archimedean copula: K = Σ (−φ)ᵏ ψ⁽ᵏ⁾(φ)/k! (Barbe et al. 1996)."""
    inverse = {
        "clayton": lambda s: (1 + theta * s) ** (-1 / mp.mpf(theta)),
        "gumbel": lambda s: mp.exp(-(s ** (1 / mp.mpf(theta)))),
        "joe": lambda s: 1 - (-mp.expm1(-s)) ** (1 / mp.mpf(theta)),
    }[family]
    with mp.workdps(80):
        s = GENERATOR[family](mp.mpf(theta), mp.mpf(t))
        return float(1 - sum(term * (-s) ** k for k, term in enumerate(mp.taylor(inverse, s, size - 1))))
