"""The best estimate as a run stores it, beside the per-cell copula in one dataset.

Its answers start with ``best_``. Its model's variables and own dimensions start with ``best_model_``, and the
model's attributes are those of the empty variable ``best_model``. If the deficits come from another model,
that one is stored in the same way as ``deficit_model``.
"""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from geodrought.core import metadata
from geodrought.core.errors import InputError

BEST, DEFICIT = PREFIXES = "best_", "deficit_"
# These three follow a prefix.
MODEL = "model"
STATUS = "status"  # why a cell has no answers
LIMIT = "extrapolation_limit"  # years; a longer return period is extrapolated
DEFICITS = ("design_deficit", "design_deficit_percent")


def has_model(risk: xr.Dataset, prefix: str = BEST) -> bool:
    return prefix + MODEL in risk.variables


def prefix_of(risk: xr.Dataset, name: Hashable) -> str:
    """That of the model which a variable of ``risk`` belongs to; empty for the per-cell copula."""
    if str(name).startswith(DEFICITS):
        return DEFICIT if has_model(risk, DEFICIT) else BEST
    return next((prefix for prefix in PREFIXES if str(name).startswith(prefix)), "")


def model_parts(risk: xr.Dataset) -> list[Hashable]:
    """The variables that only serve to restore these models."""
    starts = tuple(f"{prefix}{MODEL}_" for prefix in PREFIXES)
    return [name for name in risk.variables if str(name).startswith(starts)]


def stored(model: xr.Dataset, prefix: str) -> xr.Dataset:
    """Under names that cannot clash with those of another model on the same cells."""
    cells, name = model["status"], prefix + MODEL
    own = {*model.variables, *model.dims} - {*cells.coords, *cells.dims}
    renamed = model.rename({key: f"{name}_{key}" for key in own}).drop_attrs(deep=False)
    return renamed.assign({name: ((), np.int8(0), model.attrs)})


def restored(risk: xr.Dataset, prefix: str = BEST) -> xr.Dataset:
    """The reverse of ``stored``."""
    metadata.check_format("This model", risk.attrs.get("geodrought_format"))
    if not has_model(risk, prefix):
        raise InputError(
            "This dataset has no best model. A run stores one in risk.nc, unless it has --best none "
            "or is of release 0.1.0."
        )
    start = f"{prefix}{MODEL}_"
    model = risk[[name for name in risk.variables if str(name).startswith(start)]]
    names = {key: str(key).removeprefix(start) for key in (*model.variables, *model.dims)}
    model = model.rename({old: new for old, new in names.items() if old != new})
    return model.drop_attrs(deep=False).assign_attrs(risk[prefix + MODEL].attrs)
