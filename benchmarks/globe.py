"""A synthetic grid of the global CRU's size and storage, from its file to GeoTIFFs, maps and the report.

    python benchmarks/globe.py

The settings are the defaults. The peer is the least that any program must do: netCDF4 reading the file once.
"""

import tempfile
from pathlib import Path

from grids import write_globe
from processes import compile_kernels, measured, risk, stages

_READ = "import netCDF4, sys\nrain = netCDF4.Dataset(sys.argv[1])['pre']\nfor n in range(len(rain)): rain[n]"


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        rain, out = Path(name, "rain.nc"), Path(name, "out")
        compile_kernels(rain, out)
        print(
            f"{write_globe(rain):,} land cells of 360 x 720, 1,488 months, {rain.stat().st_size / 1e6:.0f} MB"
        )
        print(f"{'reading alone':<44}{(peer := measured('-c', _READ, rain))}")
        for options in ((), ("--workers", 2)):
            cost, label = risk(rain, out, *options), " ".join(map(str, ["geodrought risk", *options]))
            print(f"{label:<44}{cost}   {cost.seconds / peer.seconds:.0f} times the reading")
            for stage, facts in stages(out).items():
                print(f"  {stage:<42}{facts['seconds']:7.1f} s {facts.get('tasks', 0):5} tasks", flush=True)


if __name__ == "__main__":
    main()
