"""Runs notebooks headless in the Rust kernel. `notebooks/run` sets up what this needs."""

import base64
import os
import re
import signal
import sys
import time
from contextlib import closing
from pathlib import Path

import nbformat
import resvg_py
from kernel import Kernel, KernelError, standard_error

HERE = Path(__file__).resolve().parent
# Every notebook begins so. With other features, the library would be built a second time.
LIBRARY = ':dep bicausal = { path = "..", default-features = false, features = ["io", "plot"] }'
MAX_BYTES = 1_500_000
SVG = "image/svg+xml"
PNG = "image/png"
# A saved figure has this many pixels to each of the screen's. More are sharper, and take more room.
ZOOM = 2
SVG_WIDTH = re.compile(r'viewBox="0 0 (\d+)')
# An exercise's solution is folded away in a text cell, and has its code in a fence.
SOLUTION = re.compile(r"<details>.*?</details>", re.DOTALL)
RUST_CODE = re.compile(r"^```rust\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def solutions(notebook: nbformat.NotebookNode) -> list[str]:
    """The code of each folded solution. It is empty for a solution that has none."""
    texts = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    folded = [solution for text in texts for solution in SOLUTION.findall(text)]
    return ["".join(RUST_CODE.findall(solution)) for solution in folded]


def outputs_with(
    mime_type: str, notebook: nbformat.NotebookNode
) -> list[nbformat.NotebookNode]:
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return [output for output in outputs if mime_type in output.get("data", {})]


def rasterise(figure: nbformat.NotebookNode) -> None:
    """Makes a PNG of an SVG output, which a code host may not show."""
    svg = figure.data.pop(SVG)
    png = resvg_py.svg_to_bytes(svg_string=svg, zoom=ZOOM, background="white")
    figure.data[PNG] = base64.b64encode(png).decode()
    figure.metadata[PNG] = {"width": int(SVG_WIDTH.findall(svg)[0])}


def is_complaint(printed: str) -> bool:
    """Whether this standard error holds more than Cargo's progress."""
    return any(
        line.strip() and "Compiling" not in line for line in printed.splitlines()
    )


def execute(kernel: Kernel, notebook: nbformat.NotebookNode) -> str | None:
    """Runs every cell, the last being the solutions, and says what went wrong, if anything."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    problems = []
    late = ""
    try:
        kernel.clear()
        for cell in cells:
            kernel.run(cell)
        late = kernel.drain()
    except KernelError as error:
        problems.append(str(error))

    # A panic, or an error passed up with `?`, shows only on standard error.
    for cell in cells:
        is_last = cell is cells[-1]
        printed = standard_error(cell) + (late if is_last else "")
        if is_complaint(printed):
            place = "a solution" if is_last else f"cell [{cell.execution_count}]"
            problems.append(f"{place} wrote to standard error:\n{printed}")
        cell.outputs = [own for own in cell.outputs if own.get("name") != "stderr"]
    return "\n".join(problems) or None


def failure(kernel: Kernel, notebook: nbformat.NotebookNode) -> str | None:
    """Runs a notebook in place, then its solutions, and says what is wrong, if anything is."""
    answers = solutions(notebook)
    if not all(answers):
        return "a folded solution has no Rust code to check"
    # Each cell costs a compilation, so the solutions share one. It is not kept.
    notebook.cells.append(nbformat.v4.new_code_cell("".join(answers)))
    problem = execute(kernel, notebook)
    notebook.cells.pop()
    if problem is not None:
        return problem

    for figure in outputs_with(SVG, notebook):
        rasterise(figure)
    text = nbformat.writes(notebook)
    if "Figure { columns" in text:
        return "a figure is shown as text; use `?` once in an earlier cell"
    if not outputs_with(PNG, notebook) and len(notebook.cells) > 1:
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


def self_test(kernel: Kernel) -> bool:
    """Whether each kind of broken cell is caught, and a sound one is not."""
    code_cell = nbformat.v4.new_code_cell
    cells = {
        "a sound cell": (code_cell("let two: u8 = 1 + 1;"), False),
        "an earlier notebook's variable": (code_cell("assert_eq!(two, 2);"), True),
        "a compile error": (code_cell('let broken: u8 = "text";'), True),
        "a panic": (code_cell("assert_eq!(1 + 1, 3);"), True),
        "an error": (code_cell('let number: u8 = "text".parse()?;'), True),
        "a sound solution": (solution_cell("assert_eq!(1 + 1, 2);"), False),
        "a wrong solution": (solution_cell("assert_eq!(1 + 1, 3);"), True),
        "a solution with no code": (solution_cell(""), True),
    }
    passed = True
    for name, (cell, broken) in cells.items():
        caught = failure(kernel, nbformat.v4.new_notebook(cells=[cell])) is not None
        print(f"{name}: {'fails' if caught else 'passes'}", flush=True)
        passed &= caught == broken
    return passed


def check(kernel: Kernel, paths: list[Path], update: bool) -> bool:
    """Whether every notebook runs clean."""
    passed = True
    for path in paths:
        start, notebook = time.monotonic(), nbformat.read(path, as_version=4)
        if outputs_with(SVG, notebook) and not update:
            problem: str | None = "its figures are saved as SVG; run it with --update"
        else:
            problem = failure(kernel, notebook)
        seconds = time.monotonic() - start
        print(f"{path.name}: {problem or 'ok'} ({seconds:.0f} s)", flush=True)
        if problem is None and update:
            nbformat.write(notebook, path)
        passed &= problem is None
    return passed


def build(kernel: Kernel) -> bool:
    """Whether the kernel can build the library."""
    try:
        kernel.run(nbformat.v4.new_code_cell(LIBRARY))
    except KernelError as error:
        print(error, file=sys.stderr)
        return False
    return True


def main(mode: str, *names: str) -> bool:
    with closing(Kernel(HERE)) as kernel:
        if mode == "--build":
            return build(kernel)
        if mode == "--self-test":
            return self_test(kernel)
        chosen = [Path(name) for name in names] or sorted(HERE.glob("*.ipynb"))
        return check(kernel, chosen, mode == "--update")


if __name__ == "__main__":
    # Being told to end then closes the kernel, as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(0 if main(*sys.argv[1:]) else 1)
