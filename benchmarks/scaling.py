"""How a whole run grows with workers and with cells, on synthetic national grids.

    python benchmarks/scaling.py [--cells 12000] [--months 840]

The smaller grid should give every worker more than a block. The control shows what a second process gains on
this machine when the two share nothing.
"""

import tempfile
from pathlib import Path

from grids import write_nation
from processes import compile_kernels, grid_size, measured, risk, stages

_CONTROL = """
import sys, multiprocessing, numpy
def work(_):
    for _ in range(30_000): numpy.log(numpy.exp(numpy.linspace(0, 1, 4000)))
if __name__ == "__main__":
    with multiprocessing.Pool(int(sys.argv[1])) as pool: pool.map(work, range(60), 1)
"""


def main() -> None:
    arguments = grid_size(__doc__, cells=12_000)
    with tempfile.TemporaryDirectory() as name:
        rain, out, control = (Path(name, each) for each in ("rain.nc", "out", "control.py"))
        compile_kernels(rain, out)
        costs = {}
        for times, counts in ((1, (2,)), (10, (2, 1))):
            cells = write_nation(rain, times * arguments.cells, arguments.months)
            for workers in counts:
                cost = costs[times, workers] = risk(rain, out, "--no-maps", "--workers", workers)
                print(f"{cells:,} cells x {arguments.months:,} months, --workers {workers}: {cost}")
                for stage, facts in stages(out).items():
                    print(
                        f"  {stage:<42}{facts['seconds']:7.1f} s {facts.get('tasks', 0):5} tasks", flush=True
                    )
        small, large, alone = costs.values()
        print(f"Ten times the cells: {large.seconds / small.seconds:.1f} times the time, ", end="")
        print(f"{large.gigabytes / small.gigabytes:.2f} times the memory")
        control.write_text(_CONTROL)
        gain = measured(control, 1).seconds / measured(control, 2).seconds
        print(
            f"Two workers: {alone.seconds / large.seconds:.2f} times as fast as one; the control, {gain:.2f}"
        )


if __name__ == "__main__":
    main()
