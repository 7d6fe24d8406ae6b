"""Run the benchmarks and print one Markdown table: `python bench/run.py [--quick] [TOPIC...]`."""

import argparse
import importlib
import os
import platform
from pathlib import Path

from harness import Row
from pdd_native import _core

HEADER = ("Case", "Threads", "pdd-native", "Peer", "Peer's time", "Ratio", "Note")


def topics() -> list[str]:
    files = sorted(Path(__file__).parent.glob("*.py"))
    return [file.stem for file in files if "\ndef run(quick" in file.read_text()]


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1e3:.3g} ms"


def cells(row: Row) -> tuple[str, ...]:
    peer_time = ratio = ""
    if row.peer_seconds is not None:
        times = row.peer_seconds / row.seconds
        peer_time = duration(row.peer_seconds)
        ratio = f"{times:,.0f}x" if times >= 100 else f"{times:.3g}x"
    memory = "" if row.megabytes is None else f"peak {row.megabytes:,.0f} MB"
    note = "; ".join(filter(None, (memory, row.note)))
    ours = duration(row.seconds)
    return (row.case, str(row.threads), ours, row.peer, peer_time, ratio, note)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topic", nargs="*", help=f"any of {', '.join(topics())}; default all")
    parser.add_argument("--quick", action="store_true", help="small sizes: checks answers only")
    options = parser.parse_args()
    if unknown := set(options.topic) - set(topics()):
        parser.error(f"unknown topic {unknown.pop()!r}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, {_core.support.vector_level()} kernels\n")
    print("|", " | ".join(HEADER), "|\n" + "|---" * len(HEADER) + "|", flush=True)
    for topic in options.topic or topics():
        for row in importlib.import_module(topic).run(options.quick):
            print("|", " | ".join(cells(row)), "|", flush=True)


if __name__ == "__main__":
    main()
