"""How often does a drought this long and this severe come back here?"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from geodrought.errors import DataWarning as DataWarning
    from geodrought.errors import InputError as InputError
    from geodrought.events import find_events as find_events
    from geodrought.events import ongoing_event as ongoing_event
    from geodrought.events import worst_event as worst_event
    from geodrought.frequency.copulas import Copula as Copula
    from geodrought.frequency.copulas import JointCopula as JointCopula
    from geodrought.frequency.copulas import copula as copula
    from geodrought.frequency.copulas import nested_copula as nested_copula
    from geodrought.frequency.copulas import vine_copula as vine_copula
    from geodrought.frequency.fit import fit as fit
    from geodrought.frequency.model import DroughtModel as DroughtModel
    from geodrought.indices.cdi import cdi as cdi
    from geodrought.indices.cdi import cdi_dataset as cdi_dataset
    from geodrought.indices.classes import class_frequencies as class_frequencies
    from geodrought.indices.classes import classify as classify
    from geodrought.indices.eddi import eddi as eddi
    from geodrought.indices.eddi import eddi_dataset as eddi_dataset
    from geodrought.indices.forms import calibrate as calibrate
    from geodrought.indices.jdi import jdi as jdi
    from geodrought.indices.jdi import jdi_dataset as jdi_dataset
    from geodrought.indices.jdi import rain_to_normal as rain_to_normal
    from geodrought.indices.msdi import msdi as msdi
    from geodrought.indices.msdi import msdi_dataset as msdi_dataset
    from geodrought.indices.normality import ks_distance as ks_distance
    from geodrought.indices.palmer import pdsi as pdsi
    from geodrought.indices.palmer import pdsi_dataset as pdsi_dataset
    from geodrought.indices.pet import pet as pet
    from geodrought.indices.spei import spei as spei
    from geodrought.indices.spei import spei_dataset as spei_dataset
    from geodrought.indices.spi import spi as spi
    from geodrought.indices.spi import spi_dataset as spi_dataset
    from geodrought.indices.sri import sri as sri
    from geodrought.indices.sri import sri_dataset as sri_dataset
    from geodrought.io.geotiff import write_geotiff as write_geotiff
    from geodrought.io.netcdf import write_netcdf as write_netcdf
    from geodrought.io.opening import open_grid as open_grid
    from geodrought.io.opening import open_locations as open_locations
    from geodrought.io.opening import open_stations as open_stations
    from geodrought.risk import risk_index as risk_index
    from geodrought.spatial.interpolation import interpolate as interpolate
    from geodrought.spatial.sampling import sample_grid as sample_grid
    from geodrought.spatial.zones import class_shares as class_shares
    from geodrought.spatial.zones import zonal_mean as zonal_mean

# Names are imported at first use, so that the command line starts without xarray and numba.
_HOMES = {
    "Copula": "frequency.copulas",
    "DataWarning": "errors",
    "DroughtModel": "frequency.model",
    "InputError": "errors",
    "JointCopula": "frequency.copulas",
    "calibrate": "indices.forms",
    "cdi": "indices.cdi",
    "cdi_dataset": "indices.cdi",
    "class_frequencies": "indices.classes",
    "class_shares": "spatial.zones",
    "classify": "indices.classes",
    "copula": "frequency.copulas",
    "eddi": "indices.eddi",
    "eddi_dataset": "indices.eddi",
    "find_events": "events",
    "fit": "frequency.fit",
    "interpolate": "spatial.interpolation",
    "jdi": "indices.jdi",
    "jdi_dataset": "indices.jdi",
    "ks_distance": "indices.normality",
    "msdi": "indices.msdi",
    "msdi_dataset": "indices.msdi",
    "nested_copula": "frequency.copulas",
    "ongoing_event": "events",
    "open_grid": "io.opening",
    "open_locations": "io.opening",
    "open_stations": "io.opening",
    "pdsi": "indices.palmer",
    "pdsi_dataset": "indices.palmer",
    "pet": "indices.pet",
    "rain_to_normal": "indices.jdi",
    "risk_index": "risk",
    "sample_grid": "spatial.sampling",
    "spei": "indices.spei",
    "spei_dataset": "indices.spei",
    "spi": "indices.spi",
    "spi_dataset": "indices.spi",
    "sri": "indices.sri",
    "sri_dataset": "indices.sri",
    "vine_copula": "frequency.copulas",
    "worst_event": "events",
    "write_geotiff": "io.geotiff",
    "write_netcdf": "io.netcdf",
    "zonal_mean": "spatial.zones",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
