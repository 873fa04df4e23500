"""A loopback proxy before the test's server, whose connections can break in several ways."""

import socket
import threading
import time
from contextlib import suppress
from urllib.parse import urlsplit

COMMIT = b"\x00\x02\xb0\x12\x00\x00"
"""Bolt's COMMIT message, as it is framed."""


class Wire:
    """`fault` sees each piece that a client sends, with all that it sent since its last commit.

    It returns None to pass the piece on, "drop" to cut the connection, or the seconds after which
    the server gets the piece although the client has been cut off. `edit` changes the answers.
    """

    def __init__(self, uri, fault=lambda piece, sent: None, edit=lambda answer: answer):
        self.fault, self._edit = fault, edit
        self.flowing = threading.Event()
        self.flowing.set()
        self._server = urlsplit(uri).hostname, urlsplit(uri).port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = []
        self.uri = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        with suppress(IndexError):
            while True:
                _close(self._sockets.pop())

    def close(self):
        self._sockets.append(self._listener)
        self.cut()
        self.flowing.set()

    def _accept(self):
        with suppress(OSError):
            while True:
                ends = self._listener.accept()[0], socket.create_connection(self._server)
                for end in ends:
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._sockets += ends
                for relay in (self._ask, self._answer):
                    threading.Thread(target=relay, args=ends, daemon=True).start()

    def _ask(self, client, server):
        sent = b""
        with suppress(OSError):
            while piece := client.recv(65536):
                self.flowing.wait()
                sent += piece
                if (verdict := self.fault(piece, sent)) is not None:
                    _close(client)
                    if verdict != "drop":
                        time.sleep(verdict)
                        server.sendall(piece)
                        time.sleep(0.5)
                    break
                server.sendall(piece)
                sent = b"" if COMMIT in piece else sent
        _close(server)

    def _answer(self, client, server):
        with suppress(OSError):
            while piece := server.recv(65536):
                client.sendall(self._edit(piece))
        _close(client)


def _close(end):
    with end, suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
