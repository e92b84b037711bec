"""`make stack`: the production shape on loopback, with the demo retailer in it."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from zlib import crc32

from deploy.services import HOST, IS_ROOT, postgres_server, redis_server, running, wait_until


def main(port: str) -> None:
    home = Path(os.environ.get("DATA_DIR") or "var").resolve() / "stack"
    home.mkdir(parents=True, exist_ok=True)
    # Under root the server runs as `postgres`, who may not be able to enter the project.
    cluster = Path(f"/var/tmp/yakkan-{crc32(bytes(home)):x}") if IS_ROOT else home / "postgres"
    signal.signal(signal.SIGTERM, signal.default_int_handler)

    with suppress(KeyboardInterrupt), ExitStack() as stack:
        env = os.environ | {
            "DATA_DIR": str(home),
            "DATABASE_URL": stack.enter_context(postgres_server(cluster)),
            "REDIS_URL": stack.enter_context(redis_server()),
            "SITE_URL": f"http://{HOST}:{port}",
        }
        subprocess.run([sys.executable, "manage.py", "demo", "--no-serve"], env=env, check=True)
        celery = [sys.executable, "-m", "celery", "--app=config", "--quiet"]
        processes = [
            stack.enter_context(running(command, env=env))
            for command in (
                [
                    sys.executable,
                    "-m",
                    "gunicorn",
                    "config.wsgi",
                    f"--bind={HOST}:{port}",
                    "--threads=4",
                ],
                [*celery, "worker", "--concurrency=2"],
                [*celery, "beat"],
            )
        ]
        print(
            "PostgreSQL, Redis, gunicorn, a worker and beat are running. Ctrl-C stops them.",
            flush=True,
        )
        wait_until(lambda: any(p.poll() is not None for p in processes), "", float("inf"))
        sys.exit("A process of the stack stopped: see its message above.")


if __name__ == "__main__":
    main(sys.argv[1])
