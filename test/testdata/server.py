#!/usr/bin/env python3
"""Stands in for a program with -remote. A macro call writes r[201] as the R of child kid."""

import socket
import sys

with socket.create_server(("127.0.0.1", int(sys.argv[3].removeprefix("-port=")))) as listener:
    print("listening", listener.getsockname()[1], flush=True)
    peer = listener.accept()[0].makefile("rw")
values: dict[str, str] = {}
print("ready", file=peer, flush=True)
for line in peer:
    print(line, end="", flush=True)
    name, _, values[name] = line.strip().partition(" = ")
    if name == "exit":
        break
    if name.startswith("@"):
        with open(f"RESULTFILE.{int(values['kid']):04d}", "w") as result:
            print(values["kid"], values["r[201]"], file=result)
    print("ready", file=peer, flush=True)
