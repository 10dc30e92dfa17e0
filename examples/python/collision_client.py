"""A client of Orrery's collision service, with only the standard library.

$ orrery serve collision --listen 7400 &
$ python3 collision_client.py 7400
"""

import json
import os
import socket
import sys
from array import array
from collections.abc import Iterable, Sequence
from typing import Any


class Collision:
    """One connection. A request that the service refuses raises ValueError."""

    def __init__(self, port: int, host: str = "127.0.0.1", token: str | None = None) -> None:
        connection = socket.create_connection((host, port))
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        self.stream = connection.makefile("rwb")
        connection.close()  # The stream keeps it open.
        self.ask("hello", token=token)

    def ask(self, op: str, payload: bytes = b"", **fields: Any) -> Any:
        self.stream.write(json.dumps({"op": op, **fields}).encode() + b"\n" + payload)
        self.stream.flush()
        line = self.stream.readline()
        if not line:
            raise ConnectionError("the service hung up")
        reply = json.loads(line)
        if "error" in reply:
            raise ValueError(reply["error"])
        return reply

    def batch(self, query: str, rows: Iterable[Sequence[float]], **fields: Any) -> list[float]:
        """One number for each row, worked out on all of the service's cores."""
        packed = array("f", (number for row in rows for number in row)).tobytes()
        reply = self.ask("batch", packed, query=query, bytes=len(packed), **fields)
        return array("f", self.stream.read(reply["bytes"])).tolist()


def main() -> None:
    world = Collision(int(sys.argv[1]), token=os.environ.get("ORRERY_TOKEN"))
    ramp = [[0, 0, -5], [0, 0, 5], [10, 1, 5], [10, 1, -5]]
    world.ask("add", object="ramp", vertices=ramp, triangles=[[0, 1, 2], [0, 2, 3]])
    world.ask("add", object="crate", shape={"box": {"size": [1, 1, 1]}}, position=[4.5, 3, 2])

    hit = world.ask("ray", origin=[4.5, 10, 2], direction=[0, -1, 0])
    print(f"picked the {hit['object']} at {hit['distance']:.2f} m")

    heights = [10 - depth for depth in world.batch("ray", ([x, 10, 0, 0, -1, 0] for x in (2, 8)))]
    print("the ground is at", ", ".join(f"{height:.2f}" for height in heights))

    print(f"clearance {world.ask('distance', a='crate', b='ramp')['distance']:.2f} m")
    world.ask("move", object="crate", position=[4.5, 0.5, 2])
    print("lowered, it collides:", world.ask("collide", a="crate", b="ramp")["hit"])


if __name__ == "__main__":
    main()
