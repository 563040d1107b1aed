"""Read one cell of a model as scipy and pyvinecopulib objects."""

import numpy as np
import pyvinecopulib as pv
from scipy import stats

LAWS = {
    "exponential": stats.expon,
    "gamma": stats.gamma,
    "weibull": stats.weibull_min,
    "lognormal": stats.lognorm,
}


def meaning(flag):
    return flag.attrs["flag_meanings"].split()[list(flag.attrs["flag_values"]).index(flag.item())]


def marginal(cell, variable):
    shape, scale, location = cell.marginal_parameters.sel(variable=variable).values
    return LAWS[meaning(cell[f"{variable}_family"])](
        *[shape][: int(~np.isnan(shape))], loc=location, scale=scale
    )


def bicop(cell, **options):
    family = getattr(pv.families, meaning(cell.copula_family))
    return pv.Bicop(family, parameters=np.array([[cell.copula_theta.item()]]), **options)
