"""Fit the risk index's weights over all cells, once their parts are written."""

from pathlib import Path

import numpy as np
import xarray as xr

from geodrought.errors import InputError, warn
from geodrought.io.netcdf import replace_variable
from geodrought.risk import fit_risk_index, unit_range
from geodrought.workflow.results import open_maps
from geodrought.workflow.risk_layers import scenarios
from geodrought.workflow.wording import drought_text

_WEAK = 0.5  # a correlation with the target below this explains under a quarter of its variance


def fit_weights(risk: xr.Dataset, target: float | xr.DataArray | None, seed: int, home: Path) -> xr.Dataset:
    """``risk`` with the new ``dri``, which replaces the one in ``home``; or as it is, if no fit succeeds."""
    if isinstance(target, xr.DataArray):
        subject = str(target.attrs["source"])
        followed = xr.DataArray(target.variable)
    else:
        subject = f"the yearly chance of a drought of {drought_text(scenarios(risk)[0])}"
        years = risk["return_period_and"].isel(scenario=0, drop=True).astype(float)
        chance = years.copy(data=-np.expm1(-1 / years.values))
        followed = unit_range(chance) if chance.notnull().any() else chance
    try:
        dri = fit_risk_index(risk, followed, seed=seed)["dri"].astype(np.float32).assign_attrs(target=subject)
    except InputError as error:
        warn(f"The risk index keeps equal weights. {error}")
        return risk
    dri.load()
    risk.close()
    replace_variable(dri, home / "risk.nc")
    return open_maps(home / "risk.nc")


def weights_text(dri: xr.DataArray) -> str:
    """Empty unless the weights were fitted."""
    if "target" not in (attrs := dri.attrs):
        return ""
    first, second, third = (f"{weight:.2f}" for weight in attrs["weights"])
    doubt = " That is too weak for the weights to mean much." * (not attrs["target_correlation"] >= _WEAK)
    return (
        f"The risk index weighs the time in drought by {first}, slow recovery by {second} and depth by "
        f"{third}, to follow {attrs['target']}. On a scale of 0 to 1 it misses that by "
        f"{attrs['target_rmse']:.3f}, against {attrs['target_rmse_of_equal_weights']:.3f} with equal "
        f"weights; their correlation is {attrs['target_correlation']:.2f}.{doubt}"
    )
