"""Measures the product on a PostgreSQL and a Redis of its own, and prints a Markdown table."""

import argparse
import copy
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import psycopg
import redis

from deploy.services import ensure_database, running, throwaway_services, wait_until

Figures = dict[str, float]


class Site:
    """One installation. Each step runs in a new process, so that its memory is its own."""

    def __init__(self, home: Path, name: str, services: dict[str, str] | None, size: int) -> None:
        database = ensure_database(services["DATABASE_URL"], name) if services else ""
        self.redis_url = services["REDIS_URL"] if services else ""
        self.env = os.environ | {
            "DATA_DIR": str(home / name),
            "DATABASE_URL": database,
            "REDIS_URL": "",
        }
        self.step("build", size)

    def step(self, *call: object, **env: str) -> Figures:
        command = [sys.executable, "-m", "benchmarks.step", json.dumps(call)]
        return dict(json.loads(subprocess.check_output(command, env=self.env | env)))

    def copy_database(self, name: str) -> str:
        server, _, source = self.env["DATABASE_URL"].rpartition("/")
        with psycopg.connect(f"{server}/postgres", autocommit=True) as db:
            db.execute(f"DROP DATABASE IF EXISTS {name}")
            db.execute(f"CREATE DATABASE {name} TEMPLATE {source}")
            db.execute("CHECKPOINT")
        return f"{server}/{name}"

    def close(self, month: int) -> Figures:
        """On PostgreSQL the command and one Celery worker share the work: a process a core."""
        if not self.redis_url:
            return self.step("close", month)
        with self._worker() as pid:
            figures = self.step("close", month, REDIS_URL=self.redis_url)
            peak = re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
            return figures | {
                "megabytes": max(figures["megabytes"], int(peak[1] if peak else 0) / 1024)
            }

    @contextmanager
    def _worker(self) -> Iterator[int]:
        client = redis.Redis.from_url(self.redis_url)
        client.flushall()
        command = [sys.executable, "-m", "celery", "--app=config", "--quiet", "worker"]
        command += ["--pool=solo", "--queues=close", "--without-mingle", "--without-gossip"]
        env = self.env | {"REDIS_URL": self.redis_url, "PYTHONWARNINGS": "ignore"}
        with running(command, env=env, stdout=subprocess.DEVNULL) as worker:
            wait_until(lambda: any(c["cmd"] == "brpop" for c in client.client_list()), "the worker")
            yield worker.pid


def row(what: str, result: str, figures: Figures | None = None) -> None:
    memory = f"{figures['megabytes']:.0f} MB" if figures else ""
    print(f"| {what} | {result} | {memory} |", flush=True)


def against(figures: Figures, site: Site) -> str:
    """PySAM is timed again beside each figure, since a machine's speed drifts."""
    yardstick = median(site.step("pysam")["a_second"] for _ in range(3))
    ratio = figures["a_second"] / yardstick
    return f"{figures['a_second']:,.0f} bills/s, {ratio:.2f} × PySAM's {yardstick:,.0f}"


def sqlite(home: Path, size: int) -> None:
    site = Site(home, "sqlite", None, size)
    site.step("readings", 1)
    closed, rated = site.close(1), site.step("rating")
    row(f"close {size:,} on SQLite, one process", against(closed, site), closed)
    row("rating alone, one core", against(rated, site))


def months(home: Path, services: dict[str, str], size: int) -> float:
    """Returns the first month's bills a second."""
    site, saved = Site(home, "months", services, size), []
    for month in range(1, 14):
        site.step("readings", month)
        if month in (1, 13):
            saved.append((month, site.copy_database(f"before_{month}")))
        site.step("close", month)
        site.step("pay", month)

    # A close this small takes seconds and the machine drifts, so take the two months in turn.
    rates: dict[int, list[float]] = {1: [], 13: []}
    for month, url in saved * 3:
        trial = copy.copy(site)
        trial.env = site.env | {"DATABASE_URL": url}
        trial.env["DATABASE_URL"] = trial.copy_database("trial")
        rates[month].append((closed := trial.close(month))["a_second"])
    for month, taken in rates.items():
        listed = ", ".join(f"{rate:,.0f}" for rate in taken)
        row(
            f"close {size:,} on PostgreSQL, month {month}",
            f"{listed} bills/s",
            closed if month > 1 else None,
        )
    first, last = map(median, rates.values())
    row("time a contract, month 13 against month 1", f"{first / last:.2f} ×")
    sizes = site.step("sizes")
    row(
        "stored size, indexes included",
        f"{sizes['reading']:.1f} bytes a reading, {sizes['bill']:,.0f} a paid bill",
    )
    pdfs = site.step("pdfs", size // 5)
    row(
        f"{size // 5:,} invoice PDFs, one core",
        f"{pdfs['a_second']:.1f}/s, {pdfs['mean_kb']:.0f} kB (largest {pdfs['largest_kb']:.0f}); "
        f"{pdfs['early_megabytes']:.0f} MB after the first tenth",
        pdfs,
    )
    return first


def loading(home: Path, services: dict[str, str], size: int) -> None:
    site = Site(home, "loading", services, size)
    files = [("csv", size // 10), ("csv", size), ("xml", size // 20), ("xml", size // 2)]
    for month, (kind, points) in enumerate(files, 1):
        values = int(site.step("write_file", kind, month, points)["values"])
        loaded = site.step("load_file", values)
        row(
            f"load {kind.upper()}, {values:,} values", f"{loaded['a_second']:,.0f} values/s", loaded
        )


def large(home: Path, services: dict[str, str], size: int, small_rate: float | None) -> None:
    site = Site(home, "large", services, size)
    site.step("readings", 1)
    closed = site.close(1)
    row(
        f"close {size:,} on PostgreSQL",
        f"{closed['seconds']:.0f} s, {against(closed, site)}",
        closed,
    )
    if small_rate:
        row(
            "time a contract, against a tenth of the book",
            f"{small_rate / closed['a_second']:.2f} ×",
        )
    debit = site.step("debit")
    row(f"debit request for {size:,}", f"{debit['seconds']:.0f} s", debit)
    site.step("pay", 1, size // 10)
    daily = site.step("daily", size // 10)
    taken = f"reminders {daily['reminders']:.0f} s, notices {daily['notices']:.0f} s"
    row(f"`daily` with {size // 10:,} overdue", taken, daily)

    pages = site.step("pages")
    del pages["megabytes"]
    for kind in ("home", "search", "list", "customer", "invoice"):
        times = {name: ms for name, ms in pages.items() if name.startswith(kind)}
        slowest = max(times, key=times.__getitem__)
        among = f" (slowest of {len(times)}: {slowest})" if len(times) > 1 else ""
        row(f"staff web, 95th percentile: {kind}", f"{times[slowest]:.0f} ms{among}")

    rebill = site.step("rebill")
    row(f"`rebill` {rebill['bills']:,} bills, one process", f"{rebill['seconds']:.0f} s", rebill)
    verify = site.step("verify")
    row("`verify` after all that", f"{verify['seconds']:.0f} s", verify)


def main() -> None:
    parts = ["sqlite", "months", "loading", "large"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--contracts", type=int, default=100_000, help="of the large book")
    options = parser.parse_args()
    only, small = options.only, options.contracts // 10

    print("| what | result | peak memory |\n|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as folder, throwaway_services() as services:
        home = Path(folder)
        if "sqlite" in only:
            sqlite(home, small)
        small_rate = months(home, services, small) if "months" in only else None
        if "loading" in only:
            loading(home, services, small)
        if "large" in only:
            large(home, services, options.contracts, small_rate)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the servers are stopped
    main()
