import numpy as np
import pytest
import xarray as xr
from samples import cru_file, demand, rain


@pytest.fixture(scope="session")
def weather(tmp_path_factory):
    """A function that writes CRU-like files of some variables and months, from 1981 to 2020."""
    warmth = demand(40, (2, 3)) / 4
    precip = rain(40, (2, 3))
    variables = {
        "pre": (precip, "mm/month"),
        "tmn": (warmth - 4, "degrees Celsius"),
        "tmx": (1.1 * warmth + 5, "degrees Celsius"),
        "runoff": ((precip + precip.roll(time=1) + rain(40, (2, 3), seed=3)) / 8, "mm/month"),
    }
    is_land = xr.DataArray(np.arange(6).reshape(2, 3) > 0, dims=("lat", "lon"))

    def write(names="pre tmn tmx", first=None, last=None):
        folder = tmp_path_factory.mktemp("weather")
        for name in names.split():
            values, units = variables[name]
            cru_file(folder / f"{name}.nc", values.sel(time=slice(first, last)).where(is_land), name, units)
        return sorted(folder.iterdir())

    return write
