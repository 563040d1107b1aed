import dask
import numpy as np
import pytest
from samples import NO_BEST, cru_file, rain


@pytest.fixture(scope="session")
def slow_run(tmp_path_factory, command):
    """The arguments of a run whose fit has four slow blocks, and the results of one thread."""
    folder, values = tmp_path_factory.mktemp("slow"), rain(30, (14, 15))
    values[:, 0, :5] = np.nan
    arguments = [
        "risk",
        cru_file(folder / "pre.nc", values),
        "--scale",
        3,
        "--bootstrap",
        20,
        "--copula",
        "gumbel",
        "--marginal",
        "weibull",
        "--no-maps",
    ]
    arguments += ["--return-period", 10, "--event", "3,2", *NO_BEST]
    with dask.config.set(scheduler="synchronous"):
        command(*arguments, "--out", out := tmp_path_factory.mktemp("expected") / "out")
    return arguments, out
