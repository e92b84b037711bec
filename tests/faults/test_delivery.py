"""Storage and SMTP that fail, and then come back."""

import socketserver
import threading
from contextlib import contextmanager

from billing.documents.models import Document, Mail
from deploy.services import HOST, free_port
from tests import factories as f
from tests.faults.conftest import assert_billed_once


class Smtp(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                self.server.received.append(b"".join(iter(self.rfile.readline, b".\r\n")))
            self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")


@contextmanager
def smtp_server(port):
    with socketserver.TCPServer((HOST, port), Smtp) as server:
        server.received = []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server.received
        server.shutdown()


def test_each_bill_is_stored_and_mailed_once_whatever_failed_before(cluster):
    book, port = f.ready(3), free_port()
    f.close("2026-10", "2026-10-13")
    smtp = {"EMAIL_URL": f"smtp://{HOST}:{port}"}
    obstacle = cluster.home / "files"
    obstacle.write_text("a file where the storage's folder should be")
    assert cluster.run("deliver", **smtp) == 1
    assert not Document.objects.exclude(sha256="").exists()
    assert not Mail.objects.filter(state="sent").exists()

    obstacle.unlink()
    with smtp_server(port) as received:
        both = [cluster.start("deliver", **smtp) for _ in range(2)]
        assert [process.wait(120) for process in both] == [0, 0]
        assert cluster.run("deliver", **smtp) == 0
    assert len(received) == Document.objects.exclude(sha256="").count() == 3
    assert_billed_once(book)
