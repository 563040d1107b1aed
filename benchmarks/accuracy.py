"""How near estimated return periods come to the truth, in synthetic records whose truth is known.

    python benchmarks/accuracy.py [--records 1000] [--part estimates|candidates|intervals|tests]

The index is a moving sum of white noise. The truth is counted in 500,000 years of it. An event is a
percentile of both duration and severity, and the target is its AND return period.
"""

import argparse
from functools import cache
from typing import Any

import numpy as np
import pyvinecopulib as pv
import xarray as xr
from scipy import stats

import geodrought as gd

SCALES, LENGTHS, PERCENTILES = (1, 3, 6, 12), (100, 40), (80, 95, 99)
FIVE = ["clayton", "frank", "gumbel", "joe", "gaussian"]
TEN = [*FIVE[:4], "galambos", "plackett", "amh", "fgm", "gumbel-barnett", "survival-clayton"]
STUDIES = {"marginals": {"duration": "exponential", "severity": "gamma"}, "copulas": TEN, "ties": "ignore"}
CANDIDATES: dict[str, dict[str, Any]] = {
    "The defaults": {},
    "Gamma alone": {"marginals": "gamma"},
    "Weibull alone": {"marginals": "weibull"},
    "With the exponential and lognormal": {"marginals": ["exponential", "gamma", "weibull", "lognormal"]},
    "All marginals": {"marginals": "all"},
    "Gumbel alone": {"copulas": "gumbel"},
    "With Clayton and Frank": {"copulas": FIVE},
    "All copulas": {"copulas": "all"},
}


@cache
def droughts(scale: int, years: int, records: int) -> xr.Dataset:
    totals = (
        np.random.default_rng([scale, years]).standard_normal((records, 12 * years + scale)).cumsum(axis=1)
    )
    index = (totals[:, scale:] - totals[:, :-scale]) / np.sqrt(scale)
    time = xr.date_range("1701", periods=12 * years, freq="MS")
    return gd.find_events(xr.DataArray(index, {"time": time}, ("record", "time")))


@cache
def truth(scale: int) -> xr.Dataset:
    """Each percentile's event and its return period. Droughts that an end of a record cuts are left out."""
    events = droughts.__wrapped__(scale, 500, 1000)
    duration, severity = (events[name].values[events.incomplete == 0] for name in ("duration", "severity"))
    months, deficit = (
        np.percentile(each, PERCENTILES, method="inverted_cdf") for each in (duration, severity)
    )
    shares = ((duration >= months[:, None]) & (severity >= deficit[:, None])).mean(axis=1)
    years = 500_000 / events.n_events.sum().item() / shares
    columns = {"duration": months, "severity": deficit, "years": years}
    return xr.Dataset({name: ("percentile", values) for name, values in columns.items()})


def asked(scale: int) -> dict[str, xr.DataArray]:
    return {name: truth(scale)[name] for name in ("duration", "severity")}


def fitted(events: xr.Dataset, **options: Any) -> gd.DroughtModel:
    return gd.fit(events.chunk(record=25), **options).compute()


def errors(years: xr.DataArray, scale: int) -> list[str]:
    """For each percentile: the median ratio, the RMS of ln ratio, and any share with no finite estimate."""
    texts = []
    for ratios in (years / truth(scale).years).transpose("percentile", "record").values:
        finite = np.isfinite(ratios)
        text = f"{np.nanmedian(ratios):.2f}, {np.sqrt(np.mean(np.log(ratios[finite]) ** 2)):.2f}"
        texts.append(text + (f" ({1 - finite.mean():.0%})" if finite.mean() < 0.995 else ""))
    return texts


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def estimates(records: int) -> None:
    """Median ratio to the truth, RMS of its logarithm (and the share of records with no estimate)"""
    row("Scale", "Percentile", "Truth, years", "Record", "Defaults", "The studies' recipe", "Counting")
    for scale in SCALES:
        for length in LENGTHS:
            events, event = droughts(scale, length, records), asked(scale)
            count = ((events.duration >= event["duration"]) & (events.severity >= event["severity"])).sum(
                "event"
            )
            found = [fitted(events, **options).return_period(**event) for options in ({}, STUDIES)]
            columns = [errors(years, scale) for years in (*found, length / count)]
            for percentile, years, *texts in zip(
                PERCENTILES, truth(scale).years.values, *columns, strict=True
            ):
                row(scale, percentile, f"{years:.1f}", length, *texts)


def candidates(records: int) -> None:
    """Other candidates at 100 years and the 95th percentile; and the RMS of ln ratio over all 24 cases"""
    row("Candidates", *(f"Scale {scale}" for scale in SCALES), "All cases")
    for label, options in CANDIDATES.items():
        years = {
            (scale, length): fitted(droughts(scale, length, records), **options).return_period(**asked(scale))
            for scale in SCALES
            for length in LENGTHS
        }
        squares = [(np.log(each / truth(scale).years) ** 2).mean() for (scale, _), each in years.items()]
        row(
            label,
            *(errors(years[scale, 100], scale)[1] for scale in SCALES),
            f"{np.sqrt(np.mean(squares)):.2f}",
        )


def intervals(records: int) -> None:
    """Share of the 90 % intervals that hold the truth (and that lie wholly above it)"""
    row("Scale", "Record", *(f"{percentile}th" for percentile in PERCENTILES))
    for scale in SCALES:
        for length in LENGTHS:
            model = gd.fit(droughts(scale, length, records).chunk(record=25))
            lower, upper = model.interval("return_period", **asked(scale)).compute().values()
            years = truth(scale).years
            holds, below = (
                ((lower <= years) & (years <= upper)).mean("record"),
                (years < lower).mean("record"),
            )
            row(
                scale,
                length,
                *(f"{a:.1%} ({b:.0%})" for a, b in zip(holds.values, below.values, strict=True)),
            )


def tests(records: int) -> None:
    """Share of samples from Weibull, gamma and Gumbel laws in which those are rejected at the 5 % level"""
    families = {"marginals": {"duration": "weibull", "severity": "gamma"}, "copulas": "gumbel"}
    names = "duration_ks", "severity_ks", "copula_cvm", "copula_ks"
    records *= 4  # a share of 5 % in 1,000 records has a standard error of 0.7 %
    row("Scale", "Droughts", *names)
    for scale in SCALES:
        like = gd.fit(droughts(scale, 500, 1), **families).to_dataset().isel(record=0)
        n, (duration, severity) = round(like.n_events.item() / 5), like.marginal_parameters.values
        copula = pv.Bicop(pv.families.gumbel, parameters=np.array([[like.copula_theta.item()]]))
        levels = np.random.default_rng(scale).random((records * n, 2))
        u, v = copula.hinv1(levels).reshape(records, n), levels[:, 0].reshape(records, n)
        columns = {
            "duration": np.ceil(stats.weibull_min.ppf(u, duration[0], scale=duration[1])),
            "severity": stats.gamma.ppf(v, severity[0], scale=severity[1]),
        }
        events = xr.Dataset({name: (("record", "event"), values) for name, values in columns.items()})
        found = (
            gd.fit(events.assign(valid_months=1200).chunk(record=25), **families).goodness_of_fit().compute()
        )
        row(scale, n, *(f"{(found[f'{name}_p_value'] <= 0.05).mean():.1%}" for name in names))


def main() -> None:
    parts = {part.__name__: part for part in (estimates, candidates, intervals, tests)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=1000)
    parser.add_argument("--part", choices=parts, action="append")
    arguments = parser.parse_args()
    for name in arguments.part or parts:
        print(f"\n{parts[name].__doc__}\n")
        parts[name](arguments.records)


if __name__ == "__main__":
    main()
