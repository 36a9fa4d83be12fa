"""Runs each benchmark in a process of its own."""

import argparse
import subprocess
import sys
from pathlib import Path

NAMES = [
    path.stem
    for path in sorted(Path(__file__).parent.glob("[a-z]*.py"))
    if "\ndef main() " in path.read_text(encoding="utf-8")
    and path.stem not in ("connect_server", "reproduce")
]
"""Each module with a `main`, but for a server that one of them starts and for `scripts/reproduce`."""


def main() -> int:
    parser = argparse.ArgumentParser(
        "scripts/benchmark", description="Generated graphs are kept in .benchmark/."
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)} (default: all)")
    names = parser.parse_args().names or NAMES
    if unknown := set(names).difference(NAMES):
        parser.error(f"there is no benchmark {unknown.pop()}")
    statuses = []
    for name in names:
        print(f"\n## {name}\n", flush=True)
        statuses.append(subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode)
    return int(any(statuses))


if __name__ == "__main__":
    raise SystemExit(main())
