"""Opens a colonography in the real window under Xvfb, and reads its speed off the screen.

Needs Xvfb and xdotool. Nothing is asked of the program: a picture counts when the endoscope's pixels change.
"""

import argparse
import mmap
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

POLL_SECONDS = 0.004
IDLE_SECONDS = 5


@dataclass(frozen=True)
class Screen:
    """Xvfb's pixels: blue, green, red and a spare byte."""

    memory: mmap.mmap
    width: int
    height: int

    def row(self, down: float, left: float, right: float) -> bytes:
        """Part of a row, given in shares of the screen."""
        start = len(self.memory) - 4 * self.width * (self.height - int(down * self.height))
        return self.memory[start + 4 * int(left * self.width) : start + 4 * int(right * self.width)]

    def endoscope(self) -> bytes:
        """A line through the large view."""
        return self.row(0.55, 0.35, 0.6)

    def shows_window(self) -> bool:
        """Whether the menu bar has been painted."""
        return any(self.row(0.002, 0.0, 0.1)[::4])

    def shows_wall(self) -> bool:
        """Whether the large view is mostly red."""
        line = self.endoscope()
        return sum(red > blue + 10 for blue, red in zip(line[::4], line[2::4], strict=True)) > len(line) / 8


@contextmanager
def running(command: list[str], **options: object) -> Iterator["subprocess.Popen[str]"]:
    """A process that ends with the block."""
    process = subprocess.Popen(command, text=True, stderr=subprocess.DEVNULL, **options)  # type: ignore[call-overload]
    try:
        yield process
    finally:
        process.terminate()
        process.wait()


def seconds_until(what: str, test: Callable[[], bool], start: float) -> float:
    """From `start` until the test holds."""
    while not test():
        if time.perf_counter() - start > 120:
            sys.exit(f"{what} did not appear")
        time.sleep(POLL_SECONDS)
    return time.perf_counter() - start


def pictures_in_a_second(screen: Screen) -> int:
    """How often the endoscope changes in the next second."""
    end, last, count = time.perf_counter() + 1, screen.endoscope(), 0
    while time.perf_counter() < end:
        time.sleep(POLL_SECONDS)
        line = screen.endoscope()
        count, last = count + (line != last), line
    return count


def processor_seconds(process: int) -> float:
    """What a process has used so far."""
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def measure(args: argparse.Namespace, size: str) -> dict[str, str]:
    """One row of the table."""
    width, height = (int(side) for side in size.split("x"))
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        xvfb = ["Xvfb", "-displayfd", "1", "-noreset", "-screen", "0", f"{size}x24", "-fbdir", folder]
        server = stack.enter_context(running(xvfb, stdout=subprocess.PIPE))
        assert server.stdout
        env = os.environ | {"DISPLAY": f":{server.stdout.readline().strip()}", "XDG_CONFIG_HOME": folder}
        env.pop("WAYLAND_DISPLAY", None)
        dump = stack.enter_context(Path(folder, "Xvfb_screen0").open("rb"))
        screen = Screen(mmap.mmap(dump.fileno(), 0, access=mmap.ACCESS_READ), width, height)

        start = time.perf_counter()
        window = stack.enter_context(running([str(args.binary), "--size", size, args.scan], env=env))
        shown = seconds_until("the window", screen.shows_window, start)
        flying = seconds_until("the colon's wall", screen.shows_wall, start)
        # The search for polyps shares the cores with the flight's first seconds.
        time.sleep(3)
        rates = [pictures_in_a_second(screen) for _ in range(args.seconds)]

        subprocess.run(["xdotool", "search", "--name", "Lumenaut", "windowfocus", "--sync"], env=env, check=True)
        subprocess.run(["xdotool", "key", "space"], env=env, check=True)
        time.sleep(3)
        before = processor_seconds(window.pid)
        time.sleep(IDLE_SECONDS)
        idle = (processor_seconds(window.pid) - before) / IDLE_SECONDS
    return {
        "Window": f"{width} x {height}",
        "First drawn": f"{shown:.1f} s",
        "Inside the colon": f"{flying:.1f} s",
        "Pictures a second, median": f"{statistics.median(rates):.0f}",
        "In the slowest second": str(min(rates)),
        "Idle, of one core": f"{idle:.1%}",
    }


def main() -> None:
    """Prints a table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scan", nargs="?", default="demo:colonoscopy", help="a CT colonography (default: the demo)")
    parser.add_argument("--binary", type=Path, default=Path("target/release/lumenaut"))
    parser.add_argument("--sizes", nargs="+", default=["1280x720", "1920x1080"], metavar="WxH")
    parser.add_argument("--seconds", type=int, default=20, help="how long the flight is watched")
    args = parser.parse_args()
    rows = [measure(args, size) for size in args.sizes]
    for line in [list(rows[0]), ["---"] * len(rows[0]), *(list(row.values()) for row in rows)]:
        print(f"| {' | '.join(line)} |")


if __name__ == "__main__":
    main()
