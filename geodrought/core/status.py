"""Why a cell has no result, and cautions on one that has. Files store these numbers: never reuse one."""

from enum import IntEnum


class Status(IntEnum):
    FITTED = 0
    NO_DATA = 1
    SHORT_CALIBRATION = 2
    NO_SPREAD = 3
    TOO_FEW_EVENTS = 4
    NO_MARGINAL_FITS = 5
    NO_COPULA_FITS = 6
    NO_SOIL_CAPACITY = 7
    DEGENERATE_BALANCE = 8
    NO_SELF_CALIBRATION = 9


class Quality(IntEnum):
    """Bit masks."""

    MOSTLY_DRY = 1
    RANK_FALLBACK = 2
    THETA_ON_BOUND = 4
    IMPOSSIBLE_VALUES = 8
    RECORD_HAS_GAPS = 16
    NEGATIVE_PET = 32
    REPEATED_YEARS = 64
    UNDER_30_YEARS = 128
    SUSPECT_OUTLIER = 256
    SUSPECT_ZEROS = 512
    FLOOR_HIDES_EXTREMES = 1024
    OPPOSED_COMPONENTS = 2048
    STEADY_MONTH = 4096
    TOO_MANY_EXTREMES = 8192
    NO_MARGINAL_PASSES = 16384
    SUSPECT_UNIT_CHANGE = 32768
    SUSPECT_STEP = 65536
