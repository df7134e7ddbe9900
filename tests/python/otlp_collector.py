"""Takes OTLP over HTTP or gRPC on a port, and prints the path and the header x-key of each export.

usage: otlp_collector.py http|grpc PORT
"""
import sys
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import Any


class Http(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        self.rfile.read(int(self.headers["Content-Length"]))
        print(self.path, self.headers["x-key"], flush=True)
        self.send_response(200)
        self.end_headers()


def serve_grpc(port: int) -> None:
    import grpc

    class Everything(grpc.GenericRpcHandler):
        def service(self, call: Any) -> Any:
            print(call.method, dict(call.invocation_metadata).get("x-key"), flush=True)
            return grpc.unary_unary_rpc_method_handler(lambda request, context: b"")

    server = grpc.server(ThreadPoolExecutor(2), [Everything()])
    server.add_insecure_port(f"127.0.0.1:{port}")
    server.start()
    print("ready", flush=True)
    server.wait_for_termination()


if sys.argv[1] == "grpc":
    serve_grpc(int(sys.argv[2]))
else:
    with HTTPServer(("127.0.0.1", int(sys.argv[2])), Http) as http:
        print("ready", flush=True)
        http.serve_forever()
