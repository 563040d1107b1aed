"""The best estimate as a run stores it, beside the per-cell copula in one dataset.

Its answers start with ``best_``. Its model's variables and own dimensions start with ``best_model_``, and the
model's attributes are those of the empty variable ``best_model``.
"""

BEST, MODEL = "best_", "best_model"
STATUS = "best_status"  # why a cell has no best estimate
LIMIT = "best_extrapolation_limit"  # years; a longer return period is extrapolated
DEFICITS = ("design_deficit", "design_deficit_percent")
