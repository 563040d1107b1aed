"""A synthetic grid of the global CRU's size and storage, from its file to GeoTIFFs, maps and the report.

    python benchmarks/globe.py

The settings are the defaults. The peers are release 0.1.0, which is taken from the git history, and the least
that any program must do: netCDF4 reading the file once.
"""

import shutil
import tempfile
from pathlib import Path

from grids import write_globe
from processes import compile_kernels, first_release, measured, risk, stages

_BEST = (("--best", "none"), ())
_READ = "import netCDF4, sys\nrain = netCDF4.Dataset(sys.argv[1])['pre']\nfor n in range(len(rain)): rain[n]"


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        rain, out = Path(name, "rain.nc"), Path(name, "out")
        release = first_release(Path(name, "release"))
        for source in (release, None):
            compile_kernels(rain, out, source)
        print(
            f"{write_globe(rain):,} land cells of 360 x 720, 1,488 months, {rain.stat().st_size / 1e6:.0f} MB"
        )
        print(f"{'reading alone':<44}{measured('-c', _READ, rain)}")
        for options in ((), ("--workers", 2)):
            costs = []
            for label, source, own in (
                ("release 0.1.0", release, ()),
                *(("geodrought", None, each) for each in _BEST),
            ):
                shutil.rmtree(out)
                costs.append(risk(rain, out, *options, *own, source=source))
                label = " ".join(map(str, [label, "risk", *options, *own]))
                print(f"{label:<44}{costs[-1]}   {costs[-1].seconds / costs[0].seconds:.2f} of the release")
                for stage, facts in stages(out).items():
                    print(
                        f"  {stage:<42}{facts['seconds']:7.1f} s {facts.get('tasks', 0):5} tasks", flush=True
                    )


if __name__ == "__main__":
    main()
