"""Runs notebooks headless in the Rust kernel. `notebooks/run` sets up what this needs."""

import os
import re
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError

HERE = Path(__file__).resolve().parent
MAX_BYTES = 1_500_000
# An exercise's solution is folded away in a text cell, and has its code in a fence.
SOLUTION = re.compile(r"<details>.*?</details>", re.DOTALL)
RUST_CODE = re.compile(r"^```rust\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def solutions(notebook: nbformat.NotebookNode) -> list[str]:
    """The code of each folded solution. It is empty for a solution that has none."""
    texts = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    folded = [solution for text in texts for solution in SOLUTION.findall(text)]
    return ["".join(RUST_CODE.findall(solution)) for solution in folded]


def execute(notebook: nbformat.NotebookNode) -> str | None:
    """Runs every cell, the last being the solutions, and says what went wrong, if anything."""
    client = NotebookClient(
        notebook,
        kernel_name="rust",
        timeout=3600,
        startup_timeout=600,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(HERE)}},
    )
    try:
        client.execute()
    except (CellExecutionError, DeadKernelError) as error:
        # The compiler's message is in the cell's outputs, not in the exception.
        outputs = [o for cell in notebook.cells for o in cell.get("outputs", [])]
        lines = [line for output in outputs for line in output.get("traceback", [])]
        return "\n".join([str(error), *lines])
    # A panic, or an error passed up with `?`, shows only on the cell's standard error.
    for number, cell in enumerate(notebook.cells, start=1):
        for output in cell.get("outputs", []):
            if output.get("name") != "stderr":
                continue
            lines = output["text"].splitlines()
            if any(line.strip() and "Compiling" not in line for line in lines):
                place = "a solution" if cell is notebook.cells[-1] else f"cell {number}"
                return f"{place} wrote to standard error:\n{output['text']}"
        if "outputs" in cell:
            cell.outputs = [o for o in cell.outputs if o.get("name") != "stderr"]
    return None


def failure(notebook: nbformat.NotebookNode) -> str | None:
    """Runs a notebook in place, then its solutions, and says what is wrong, if anything is."""
    answers = solutions(notebook)
    if not all(answers):
        return "a folded solution has no Rust code to check"
    # Each cell costs a compilation, so the solutions share one. It is not kept.
    notebook.cells.append(nbformat.v4.new_code_cell("".join(answers)))
    problem = execute(notebook)
    notebook.cells.pop()
    if problem is not None:
        return problem

    text = nbformat.writes(notebook)
    if "Figure { columns" in text:
        return "a figure is shown as text; use `?` once in an earlier cell"
    if "image/svg+xml" not in text and len(notebook.cells) > 1:
        return "it has no figure"
    for folder in (str(HERE.parent), os.environ["EVCXR_TMPDIR"]):
        if folder in text:
            return f"its outputs name the folder {folder}"
    if len(text.encode()) > MAX_BYTES:
        return f"it is larger than {MAX_BYTES} bytes"
    return None


def solution_cell(code: str) -> nbformat.NotebookNode:
    """A text cell that holds one folded solution."""
    fenced = f"```rust\n{code}\n```" if code else ""
    folded = f"<details><summary>Solution</summary>\n\n{fenced}\n\n</details>"
    cell: nbformat.NotebookNode = nbformat.v4.new_markdown_cell(folded)
    return cell


def self_test() -> bool:
    """Whether each kind of broken cell is caught, and a sound one is not."""
    code_cell = nbformat.v4.new_code_cell
    cells = {
        "a sound cell": (code_cell("assert_eq!(1 + 1, 2);"), False),
        "a compile error": (code_cell('let broken: u8 = "text";'), True),
        "a panic": (code_cell("assert_eq!(1 + 1, 3);"), True),
        "an error": (code_cell('let number: u8 = "text".parse()?;'), True),
        "a sound solution": (solution_cell("assert_eq!(1 + 1, 2);"), False),
        "a wrong solution": (solution_cell("assert_eq!(1 + 1, 3);"), True),
        "a solution with no code": (solution_cell(""), True),
    }
    passed = True
    for name, (cell, broken) in cells.items():
        caught = failure(nbformat.v4.new_notebook(cells=[cell])) is not None
        print(f"{name}: {'fails' if caught else 'passes'}", flush=True)
        passed &= caught == broken
    return passed


def check(paths: list[Path], update: bool) -> bool:
    """Whether every notebook runs clean."""
    passed = True
    for path in paths:
        start, notebook = time.monotonic(), nbformat.read(path, as_version=4)
        problem = failure(notebook)
        seconds = time.monotonic() - start
        print(f"{path.name}: {problem or 'ok'} ({seconds:.0f} s)", flush=True)
        if problem is None and update:
            nbformat.write(notebook, path)
        passed &= problem is None
    return passed


if __name__ == "__main__":
    mode, *names = sys.argv[1:]
    chosen = [Path(name) for name in names] or sorted(HERE.glob("*.ipynb"))
    ok = self_test() if mode == "--self-test" else check(chosen, mode == "--update")
    sys.exit(0 if ok else 1)
