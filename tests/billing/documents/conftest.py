import socketserver
from email import message_from_bytes, policy
from threading import Thread

import pytest

from billing.documents import files


@pytest.fixture
def quick_pdfs(monkeypatch):
    """For tests of what happens around rendering."""
    monkeypatch.setattr(files, "render", lambda document: f"%PDF {document.key}".encode())


class _Session(socketserver.StreamRequestHandler):
    def handle(self):
        self.reply("421 Down for maintenance" if self.server.down else "220 Ready")
        while not self.server.down and (line := self.rfile.readline().decode()):
            if line.lower().startswith("data"):
                self.reply("354 Go on")
                data = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.received.append(message_from_bytes(data, policy=policy.default))
            refusal = (reply for to, reply in self.server.refusals.items() if to in line)
            self.reply(next(refusal, "250 OK"))

    def reply(self, text):
        self.wfile.write(f"{text}\r\n".encode())


@pytest.fixture
def smtp(settings):
    """A mail server on loopback. Set `down`, or `refusals[address]` to a reply."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Session) as server:
        server.down, server.refusals, server.received = False, {}, []
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = server.server_address
        Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()
