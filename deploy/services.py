"""A private PostgreSQL and Redis on loopback, for the local stack, CI and the benchmarks.

`python -m deploy.services COMMAND…` runs a command with `DATABASE_URL` and `REDIS_URL` set to
throwaway ones.
"""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psycopg
import redis

HOST = "127.0.0.1"
IS_ROOT = os.geteuid() == 0


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


def wait_until(ready: Callable[[], object], what: str, seconds: float = 120) -> None:
    deadline = time.monotonic() + seconds
    while not ready():
        if time.monotonic() > deadline:
            raise TimeoutError(f"Gave up waiting for {what}.")
        time.sleep(0.05)


@contextmanager
def running(
    command: list[Any], stop: int = signal.SIGTERM, **options: Any
) -> Iterator[subprocess.Popen]:
    """A process in its own group, so that Ctrl-C reaches us first and we stop things in order."""
    process = subprocess.Popen(list(map(str, command)), start_new_session=True, **options)
    try:
        yield process
    finally:
        process.send_signal(stop)
        try:
            process.wait(60)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)


@contextmanager
def redis_server(port: int | None = None) -> Iterator[str]:
    port = port or free_port()
    url = f"redis://{HOST}:{port}/0"
    command = ["redis-server", "--bind", HOST, "--port", port, "--save", ""]
    with running(command, stdout=subprocess.DEVNULL, cwd=tempfile.gettempdir()):
        wait_until(lambda: _answers(redis.Redis.from_url(url, retry=None).ping), "Redis")
        yield url


@contextmanager
def postgres_server(home: Path) -> Iterator[str]:
    """Serve the cluster kept in `home`, making it first if there is none."""
    # PostgreSQL refuses to run as root.
    options: dict[str, Any] = {"cwd": home, "user": "postgres" if IS_ROOT else None}
    cluster, password_file = home / "cluster", home / "password"
    if not cluster.exists():
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        password_file.write_text(secrets.token_hex(16))
        for path in (home, password_file) if IS_ROOT else ():
            shutil.chown(path, "postgres")
        initdb: list[Any] = [
            postgres_program("initdb"),
            "--pgdata",
            cluster,
            "--pwfile",
            password_file,
        ]
        initdb += ["--username=yakkan", "--auth=scram-sha-256", "--encoding=UTF8", "--locale=C"]
        subprocess.run(initdb, check=True, stdout=subprocess.DEVNULL, **options)

    port = free_port()
    server = f"postgres://yakkan:{password_file.read_text()}@{HOST}:{port}"
    command = [postgres_program("postgres"), "-D", cluster, "-h", HOST, "-p", port, "-k", ""]
    command += ["-c", "shared_buffers=1GB", "-c", "max_wal_size=4GB"]
    with (home / "log").open("a") as log, running(command, signal.SIGINT, stderr=log, **options):
        wait_until(
            lambda: _answers(lambda: psycopg.connect(f"{server}/postgres").close()), "PostgreSQL"
        )
        yield ensure_database(f"{server}/postgres", "yakkan")


def ensure_database(url: str, name: str) -> str:
    """The URL of another database on the same server."""
    with psycopg.connect(url, autocommit=True) as db:
        if not db.execute("SELECT 1 FROM pg_database WHERE datname = %s", [name]).fetchone():
            db.execute(f'CREATE DATABASE "{name}"')
    return f"{url.rpartition('/')[0]}/{name}"


def postgres_program(name: str) -> Path:
    debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    if not (found := debian[-1] if debian else shutil.which(name)):
        sys.exit(f"{name} was not found. Install PostgreSQL's server.")
    return Path(found)


@contextmanager
def throwaway_services() -> Iterator[dict[str, str]]:
    with (
        tempfile.TemporaryDirectory(prefix="yakkan-postgres-") as home,
        postgres_server(Path(home)) as database_url,
        redis_server() as redis_url,
    ):
        yield {"DATABASE_URL": database_url, "REDIS_URL": redis_url}


def _answers(ask: Callable[[], object]) -> bool:
    try:
        ask()
    except (psycopg.OperationalError, redis.ConnectionError):
        return False
    return True


if __name__ == "__main__":
    with throwaway_services() as urls:
        sys.exit(subprocess.run(sys.argv[1:], env=os.environ | urls).returncode)
