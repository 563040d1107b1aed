"""From a file to GeoTIFFs on a national grid, beside the chain of peers in chain.py, on the same cores.

    python benchmarks/national.py [--cells 20000] [--months 840]

The rain is synthetic. The default size is that of Spain at 5 km, over 70 years.
"""

import tempfile
from pathlib import Path

import numpy as np
import rasterio
from chain import NAMES
from grids import write_nation
from processes import compile_kernels, grid_size, measured, risk


def gap(ours: Path, theirs: Path) -> float:
    """The median relative difference of the return periods."""
    ratios = []
    for name in NAMES:
        with rasterio.open(ours / f"{name}.tif") as one, rasterio.open(theirs / f"{name}.tif") as other:
            ratios.append(one.read(1) / other.read(1))
    return float(np.nanmedian(abs(np.array(ratios) - 1)))


def main() -> None:
    arguments = grid_size(__doc__, cells=20_000)
    with tempfile.TemporaryDirectory() as name:
        rain, out, peers = (Path(name, each) for each in ("rain.nc", "out", "peers"))
        compile_kernels(rain, out)
        print(
            f"{write_nation(rain, arguments.cells, arguments.months):,} cells x {arguments.months:,} months"
        )
        peer = measured(Path(__file__).with_name("chain.py"), rain, peers)
        print(f"  {'the chain of peers':<28}{peer}")
        for options in ((), ("--ties", "ignore")):
            ours = risk(rain, out, "--no-maps", "--best", "none", *options)
            label = " ".join(["geodrought", *options])
            print(f"  {label:<28}{ours}   {peer.seconds / ours.seconds:.1f} times as fast")
        print(
            f"  With ties ignored, return periods differ by a median {gap(out / 'spi_12/layers', peers):.1e}"
        )


if __name__ == "__main__":
    main()
