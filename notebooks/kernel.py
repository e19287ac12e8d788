"""Runs code cells in the Rust kernel, and loses none of what they print.

The kernel passes printed lines on from a thread of its own, so a line can arrive after its cell
has been reported done. Jupyter's usual runner drops such a line, and it may be the only sign of
an error.
"""

import queue
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from jupyter_client.manager import start_new_kernel
from nbformat import NotebookNode, v4

STARTUP_SECONDS = 600
# The first cell ever run builds the library and all that it needs.
CELL_SECONDS = 3600
OUTPUTS = ("stream", "display_data", "execute_result", "error")
# Standard error keeps its order, so when this has arrived, so has everything before it.
LAST_WORDS = "That was all."


class KernelError(Exception):
    """The kernel died, hung or could not compile a cell."""


class Kernel:
    """A fresh kernel that works in `folder`. Close it after use."""

    def __init__(self, folder: Path) -> None:
        self.manager, self.client = start_new_kernel(
            kernel_name="rust", startup_timeout=STARTUP_SECONDS, cwd=str(folder)
        )
        # By the request that ran each.
        self.cells: dict[str, NotebookNode] = {}
        self.finished: set[str] = set()

    def close(self) -> None:
        self.client.stop_channels()
        self.manager.shutdown_kernel(now=True)

    def clear(self) -> None:
        """Forgets all cells. Unlike a fresh kernel, it need not analyse the library again."""
        self.run(v4.new_code_cell(":clear"))
        self.cells.clear()

    def run(self, cell: NotebookNode) -> None:
        """Replaces the cell's outputs. They are complete only after `drain`."""
        request = self.client.execute(cell.source, allow_stdin=False)
        self.cells[request] = cell
        cell.outputs = []
        cell.execution_count = len(self.cells)
        self.listen_until(lambda: request in self.finished)
        errors = [output for output in cell.outputs if output.output_type == "error"]
        if errors:
            lines = [line for error in errors for line in error.traceback]
            raise KernelError("\n".join([f"this failed:\n{cell.source}", *lines]))

    def drain(self) -> str:
        """Waits for the lines that are still on their way. Returns those that found no cell."""
        cell = v4.new_code_cell(f'eprintln!("{LAST_WORDS}");')
        self.run(cell)
        self.listen_until(lambda: LAST_WORDS in standard_error(cell))
        return standard_error(cell).replace(LAST_WORDS, "")

    def listen_until(self, is_done: Callable[[], bool]) -> None:
        deadline = time.monotonic() + CELL_SECONDS
        while not is_done():
            try:
                self.receive(self.client.get_iopub_msg(timeout=1))
            except queue.Empty:
                if not self.manager.is_alive():
                    raise KernelError("the kernel died") from None
            if time.monotonic() > deadline:
                raise KernelError(f"a cell took over {CELL_SECONDS} s")

    def receive(self, message: dict[str, Any]) -> None:
        request = message["parent_header"].get("msg_id")
        if request not in self.cells:
            return
        if message["msg_type"] in OUTPUTS:
            add_output(self.cells[request], v4.output_from_msg(message))
        elif message["content"].get("execution_state") == "idle":
            self.finished.add(request)


def add_output(cell: NotebookNode, output: NotebookNode) -> None:
    """The lines of one stream are joined into one output."""
    for earlier in cell.outputs:
        if output.output_type == "stream" and earlier.get("name") == output.name:
            earlier.text += output.text
            return
    cell.outputs.append(output)


def standard_error(cell: NotebookNode) -> str:
    streams = [output for output in cell.outputs if output.get("name") == "stderr"]
    return "".join(stream.text for stream in streams)
