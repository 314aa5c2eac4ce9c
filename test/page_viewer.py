"""A viewer that answers as the page does, without a browser, for the benchmark and the soak."""

import json
import time
from contextlib import closing

from tornado.websocket import websocket_connect


async def watch(port, token, seconds):
    """Watch for so long, and return the number of pictures."""
    protocols, pictures = ["fucolot", f"token.{token}"], 0
    with closing(await websocket_connect(f"ws://127.0.0.1:{port}/live", subprotocols=protocols)) as socket:
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            message = await socket.read_message()
            is_picture = isinstance(message, bytes)
            header = json.loads(message[: message.index(b"\n")] if is_picture else message)
            socket.write_message(json.dumps({"got": header["number"], "at": 0}))
            pictures += is_picture
    return pictures
