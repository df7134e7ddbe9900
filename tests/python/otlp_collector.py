"""Takes OTLP over HTTP or gRPC on a port, and prints the path and the header x-key of each export.

usage: otlp_collector.py http|grpc PORT [FOLDER]

With a folder it speaks TLS as server.pem and server.key there, and takes only clients whose certificate ca.pem has signed.
Over HTTP, it also prints how a compressed export is encoded.
"""
import ssl
import sys
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from typing import Any


class Http(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        self.skip_body()
        print(self.path, self.headers["x-key"], *self.headers.get_all("Content-Encoding", []), flush=True)
        self.send_response(200)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def skip_body(self) -> None:
        """A compressed one comes in chunks, each with its length before it and a line end after it."""
        if "Content-Length" in self.headers:
            self.rfile.read(int(self.headers["Content-Length"]))
            return
        while length := int(self.rfile.readline(), 16):
            self.rfile.read(length + 2)
        self.rfile.readline()


def serve_http(port: int, folder: Path | None) -> None:
    with HTTPServer(("127.0.0.1", port), Http) as http:
        if folder:
            tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=folder / "ca.pem")
            tls.load_cert_chain(folder / "server.pem", folder / "server.key")
            tls.verify_mode = ssl.CERT_REQUIRED
            http.socket = tls.wrap_socket(http.socket, server_side=True)
        print("ready", flush=True)
        http.serve_forever()


def serve_grpc(port: int, folder: Path | None) -> None:
    import grpc

    class Everything(grpc.GenericRpcHandler):
        def service(self, call: Any) -> Any:
            print(call.method, dict(call.invocation_metadata).get("x-key"), flush=True)
            return grpc.unary_unary_rpc_method_handler(lambda request, context: b"")

    server = grpc.server(ThreadPoolExecutor(2), [Everything()])
    if folder:
        key, certificate, authority = ((folder / name).read_bytes() for name in ("server.key", "server.pem", "ca.pem"))
        server.add_secure_port(f"127.0.0.1:{port}", grpc.ssl_server_credentials([(key, certificate)], authority, True))
    else:
        server.add_insecure_port(f"127.0.0.1:{port}")
    server.start()
    print("ready", flush=True)
    server.wait_for_termination()


serve = serve_grpc if sys.argv[1] == "grpc" else serve_http
serve(int(sys.argv[2]), Path(sys.argv[3]) if len(sys.argv) > 3 else None)
