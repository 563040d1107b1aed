"""Run the notebooks in a temporary folder. Fails if one raises an error or draws no picture.

python scripts/run_notebooks.py [--save] [NOTEBOOK...]
"""

import argparse
import base64
import io
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from PIL import Image

NOTEBOOKS = Path(__file__).resolve().parent.parent / "notebooks"
PNG = "image/png"
CELL_SECONDS = 900  # a first run compiles the numerical kernels
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def execute(path: Path, folder: str) -> NotebookNode:
    notebook = nbformat.read(path, as_version=4)
    # With no folder to search, "python3" is this interpreter and never a kernel that the user has installed.
    manager = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(
        notebook, manager, timeout=CELL_SECONDS, record_timing=False, coalesce_streams=True
    )
    return client.execute(cwd=folder, cleanup_kc=True)


def outputs(notebook: NotebookNode) -> list[NotebookNode]:
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def is_stderr(output: NotebookNode) -> bool:
    return output.get("name") == "stderr"


def with_palette(png: str) -> str:
    """A third of the size. The pictures have few colours but for their smoothed edges."""
    picture = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(packed := io.BytesIO(), "png", optimize=True)
    return base64.b64encode(packed.getvalue()).decode()


def save(notebook: NotebookNode, path: Path, folder: str) -> None:
    """Without what differs from one machine or run to the next."""
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        cell.metadata = NotebookNode()
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if not is_stderr(output)]
    for output in outputs(notebook):
        if PNG in output.get("data", {}):
            output.data[PNG] = with_palette(output.data[PNG])
    text = nbformat.writes(notebook)
    for local in (Path(folder).name, str(NOTEBOOKS.parent), "://127.0.0.1"):
        if local in text:
            sys.exit(f"{path.name} is not saved: it shows {local}, which belongs to this machine.")
    path.write_text(text + "\n", encoding="utf-8", newline="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("notebooks", nargs="*", type=Path, help="all of them by default")
    parser.add_argument("--save", action="store_true", help="write the outputs back into the notebooks")
    arguments = parser.parse_args()
    paths = arguments.notebooks or sorted(NOTEBOOKS.glob("*.ipynb"))
    if not paths:
        sys.exit(f"There is no notebook in {NOTEBOOKS}.")
    with tempfile.TemporaryDirectory() as folder:  # one for all, so that the demo's data are made once
        for path in paths:
            start = time.perf_counter()
            try:
                notebook = execute(path, folder)
            except (CellExecutionError, CellTimeoutError, DeadKernelError, OSError) as error:
                sys.exit(f"{path.name} failed.\n{error}")
            sys.stderr.writelines(output.text for output in outputs(notebook) if is_stderr(output))
            pictures = sum(PNG in output.get("data", {}) for output in outputs(notebook))
            if not pictures:
                sys.exit(f"{path.name} drew no picture.")
            if arguments.save:
                save(notebook, path, folder)
            print(f"{path.name}: {pictures} pictures in {time.perf_counter() - start:.0f} s", flush=True)


if __name__ == "__main__":
    main()
