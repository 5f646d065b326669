"""Run the notebooks and save their outputs: python notebooks/refresh.py [NOTEBOOK ...]"""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient


def on_screen(output):
    """Return whether an output leaves anything to see, once the progress line is wiped from it."""
    if output.output_type == "stream":
        lines = (line.rpartition("\r")[2] for line in output.text.split("\n"))
        output.text = "\n".join(lines)
        return bool(output.text.strip())
    return True


def refresh(file):
    notebook = nbformat.read(file, as_version=4)
    NotebookClient(notebook, record_timing=False, coalesce_streams=True).execute(cwd=file.parent)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = list(filter(on_screen, cell.outputs))
    nbformat.write(notebook, file)


if __name__ == "__main__":
    for file in map(Path, sys.argv[1:] or sorted(Path(__file__).parent.glob("*.ipynb"))):
        print(file.name, flush=True)
        refresh(file)
