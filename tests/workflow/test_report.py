import base64
import json
import re
import zlib

import numpy as np
import pytest
import xarray as xr
from samples import cru_file, rain

import geodrought as gd


def test_the_report_has_the_findings_and_maps_of_the_files_and_spares_the_user_s_own(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    results = {"scenarios": [{"duration": 6, "severity": 5}], "return_periods": [10, 50]}
    recipe = {"output": {"maps": False, "report": True}, "analysis": {"scale": 3, "results": results}}
    gd.run_recipe(recipe, cru_file(tmp_path / "pre.nc", rain(30, (2, 2))), out=tmp_path)
    assert (tmp_path / "report.html").read_text() == "mine"
    page = (tmp_path / "report.geodrought.html").read_text(encoding="utf-8")
    risk = xr.load_dataset(tmp_path / "spi_3/risk.nc")
    deficit = risk.design_deficit.sel(return_period=50)
    told = [float(each) for each in re.findall(r"<li>[^<]*?(?:is|about every) ([\d.]+) (?:mm|years)", page)]
    assert told[0] == pytest.approx(deficit.median().item(), rel=0.05)
    assert told[1] == pytest.approx(risk.best_return_period_and.median().item(), abs=0.05)
    assert round(risk.return_period_and.median().item(), 1) in told[2:]
    assert "McKee" in page and "Shiau" in page and "Palmer" not in page
    group = json.JSONDecoder().raw_decode(page, re.search(r'"groups": \[', page).end())[0]
    planes = np.frombuffer(zlib.decompress(base64.b64decode(group["packed"])), np.uint8).reshape(4, -1)
    rows = planes.T.copy().view("<f4").reshape(-1, deficit.size)
    np.testing.assert_allclose(rows[group["layers"][0]["row"]], deficit.values.ravel(), rtol=1e-4)
