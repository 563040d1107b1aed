"""Whether a map's pattern is real, from the measures of skill in ``risk.nc``, in words.

A pattern is real only if the two halves of the record agree on it better than they do by chance. With
many cells, a faint pattern does so too. If the halves agree at r, about 2r/(1 + r) of the whole record's map
is more than chance (Spearman–Brown). Below r = 1/3 that is under half, and the pattern is called weak.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from geodrought.core import metadata
from geodrought.plots.catalogue import kind_of

_WEAK = 1 / 3
_CLEARLY = 0.05  # a deviance nearer than this to 1 says little either way
_STAND_INS = {"design_severity": "the design severity", "return_period_and": "the AND period"}
_FACT = "This map describes the record. It does not show which places are more prone to drought."


@dataclass(frozen=True)
class Verdict:
    agreement: float = np.nan
    by_chance: float = np.nan  # the 95th percentile of the agreement in climates with no pattern
    deviance: float = np.nan  # 1 is as good as one number for the whole domain
    obstacle: str = ""  # why a test that was tried could not be made
    stand_in: str = ""  # the map that was tested, if that is only a near relative of this one

    @property
    def is_tested(self) -> bool:
        return not np.isnan(self.agreement + self.by_chance)

    @property
    def is_real(self) -> bool:
        return self.agreement > self.by_chance

    @property
    def is_clear(self) -> bool:
        """Whether it is real, and strong enough to tell places apart."""
        return self.is_real and self.agreement >= _WEAK

    @property
    def label(self) -> str:
        if self.is_real:
            return "Real" if self.is_clear else "Real but weak"
        return "May be chance" if self.is_tested else "Not tested"

    @property
    def text(self) -> str:
        return f"{self.of_pattern} {self.of_prediction}".strip()

    @property
    def of_pattern(self) -> str:
        if not self.is_tested:
            why = f"could not be tested ({self.obstacle})" if self.obstacle else "is not tested"
            return f"The pattern {why}, so differences between places may be chance."
        digits = 2 if abs(self.agreement - self.by_chance) >= 0.01 else 3
        outcome = "is real" if self.is_real else "cannot be told from chance"
        outcome += " but weak, and most of this map is chance" if self.is_real and not self.is_clear else ""
        halves = f"the two halves of the record agree on it at {self.agreement:.{digits}f}"
        pattern = f"The test is of {self.stand_in}. Its pattern" if self.stand_in else "The pattern"
        return f"{pattern} {outcome}: {halves}, and chance reaches {self.by_chance:.{digits}f}."

    @property
    def of_prediction(self) -> str:
        if np.isnan(deviance := round(self.deviance, 2)):
            return ""
        if deviance < 1:
            how = "better" if deviance <= 1 - _CLEARLY else "hardly better"
        else:
            how = "worse" if deviance > 1 + _CLEARLY else "no better"
        flat = f"than one number for the whole domain (held-out deviance {deviance:.2f})"
        cause = ", perhaps by its level alone" if deviance <= 1 - _CLEARLY else ""
        return f"The map of one half predicts the other's droughts {how} {flat}{cause}."


UNTESTED = Verdict()


def verdict_on(risk: xr.Dataset, variable: str, at: Mapping[str, int]) -> Verdict:
    """On a variable of ``risk``. ``at`` is the position of its scenario or return period."""
    key = kind_of(variable).judged_by
    names = [f"{measure}_{key}" for measure in ("pattern_agreement", "chance_agreement", "held_out_deviance")]
    if names[0] not in risk:
        return UNTESTED
    measures = [risk[name].isel(at, missing_dims="ignore") if name in risk else None for name in names]
    reasons = (each.attrs.get("comment", "") for each in measures[:2] if each is not None and each.isnull())
    reason = next(filter(None, reasons), "").rstrip(".")
    agreement, by_chance, deviance = (np.nan if each is None else float(each) for each in measures)
    tested = "design_severity" if key.startswith("design") else "return_period_and"
    is_its_own = key.startswith("deficit") or variable.endswith(tested) or tested not in risk
    stand_in = "" if is_its_own else _STAND_INS[tested]
    return Verdict(agreement, by_chance, deviance, reason[:1].lower() + reason[1:], stand_in)


def note_on(layer: xr.DataArray, verdict: Verdict) -> str:
    """What stands beside a map. Classes need nothing, and nor does a map of one place."""
    if metadata.class_names(layer) or layer.size == 1:
        return ""
    return _FACT if kind_of(str(layer.name)).is_fact else verdict.text
