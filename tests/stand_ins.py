"""A webhook, a mail server and a proxy on 127.0.0.1, and a company's own certificate."""

import email
import email.policy
import http.client
import ipaddress
import json
import os
import select
import socket
import ssl
import threading
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import StreamRequestHandler, ThreadingTCPServer
from urllib.parse import urlsplit

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa

HOST = "127.0.0.1"


@contextmanager
def serving(server, certificate=None):
    if certificate:
        server.socket = _context(certificate).wrap_socket(server.socket, server_side=True)
    with server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def _context(certificate):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate.with_name("server.pem"))
    return context


def without_proxies(monkeypatch):
    """Also undoes, afterwards, whatever the product adds."""
    own = {"no_proxy", "http_proxy", "https_proxy", "STORMLINE_PROXY_CHANGES"}
    for name in own | {name for name in os.environ if name.lower().endswith("_proxy")}:
        monkeypatch.setenv(name, "")
        monkeypatch.delenv(name)


def company_certificate(folder):
    """Returns the file of a root that no system knows. Beside it is server.pem, which it signed for 127.0.0.1."""
    root_key, key = (rsa.generate_private_key(65537, 2048) for _ in range(2))
    root_name, name = (x509.Name.from_rfc4514_string(f"CN={each}") for each in ("Test Power root", HOST))
    now = datetime.now(UTC)

    def signed(subject, key, *extensions):
        span = now - timedelta(days=1), now + timedelta(days=1)
        builder = x509.CertificateBuilder(root_name, subject, key.public_key(), x509.random_serial_number(), *span)
        for extension in extensions:
            builder = builder.add_extension(extension, critical=False)
        return builder.sign(root_key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)

    address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(HOST)), x509.DNSName(HOST)])
    private = key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    (folder / "server.pem").write_bytes(private + signed(name, key, address))
    (folder / "root.pem").write_bytes(signed(root_name, root_key, x509.BasicConstraints(True, None)))
    return folder / "root.pem"


class _Quiet(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def answer(self, status, body=b""):
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def body(self):
        return self.rfile.read(int(self.headers.get("Content-Length", 0)))


class Webhook(ThreadingHTTPServer):
    """Keeps each JSON document that it accepts. `before_answer` is called for each that arrives."""

    def __init__(self):
        super().__init__((HOST, 0), _WebhookHandler)
        self.address, self.status, self.documents = f"{HOST}:{self.server_port}", 200, []
        self.before_answer = lambda: None

    def take(self):
        """The bodies since the last call, by what their titles say has happened."""
        taken, self.documents = self.documents, []
        messages = {each["title"].partition(": ")[2]: each["message"] for each in taken}
        assert len(messages) == len(taken), taken
        return messages


class _WebhookHandler(_Quiet):
    def do_POST(self):
        document = json.loads(self.body())
        self.server.before_answer()
        if self.server.status == 200:
            self.server.documents.append(document)
        with suppress(OSError):
            self.answer(self.server.status, f"No such page as {self.path}".encode())


class Proxy(ThreadingHTTPServer):
    """Passes each request to its port on 127.0.0.1, whatever host it names, or answers it with `refusal`."""

    def __init__(self):
        super().__init__((HOST, 0), _ProxyHandler)
        self.address, self.requests, self.refusal = f"http://{HOST}:{self.server_port}", [], None


class _ProxyHandler(_Quiet):
    def is_refused(self):
        self.server.requests.append(f"{self.command} {self.path}")
        if self.server.refusal:
            self.answer(self.server.refusal)
        return self.server.refusal

    def do_GET(self):
        body, target = self.body(), urlsplit(self.path)
        if not self.is_refused():
            onward = http.client.HTTPConnection(HOST, target.port)
            onward.request(self.command, self.path.partition(target.netloc)[2], body, dict(self.headers))
            reply = onward.getresponse()
            self.answer(reply.status, reply.read())
            onward.close()

    do_POST = do_GET

    def do_CONNECT(self):
        if self.is_refused():
            return
        with socket.create_connection((HOST, int(self.path.rpartition(":")[2]))) as onward, suppress(OSError):
            self.wfile.write(b"HTTP/1.1 200 OK\r\n\r\n")
            other = {self.connection: onward, onward: self.connection}
            while (ready := select.select(list(other), [], [], 10)[0]) and (data := ready[0].recv(65536)):
                other[ready[0]].sendall(data)


class MailServer(ThreadingTCPServer):
    """With a certificate it offers STARTTLS."""

    daemon_threads = True

    def __init__(self, certificate=None):
        super().__init__((HOST, 0), _MailHandler)
        self.address, self.messages, self.refuses_login = f"{HOST}:{self.server_address[1]}", [], False
        self.context = certificate and _context(certificate)


class _MailHandler(StreamRequestHandler):
    def say(self, text):
        self.wfile.write(f"{text}\r\n".encode())

    def handle(self):
        self.say("220 ready")
        with suppress(OSError):
            while (verb := self.rfile.readline()[:4].upper()) not in (b"", b"QUIT"):
                self.obey(verb)
            self.say("221 bye")

    def obey(self, verb):
        if verb == b"EHLO":
            self.say("250-here\r\n" + ("250-STARTTLS\r\n" if self.server.context else "") + "250 AUTH PLAIN")
        elif verb == b"STAR":
            self.say("220 go on")
            self.request = self.server.context.wrap_socket(self.request, server_side=True)
            self.setup()
        elif verb == b"AUTH":
            self.say("535 no" if self.server.refuses_login else "235 yes")
        elif verb == b"DATA":
            self.say("354 go on")
            content = b"".join(iter(self.rfile.readline, b".\r\n"))
            self.server.messages.append(email.message_from_bytes(content, policy=email.policy.default))
            self.say("250 kept")
        else:
            self.say("250 yes")
