"""A TCP proxy on 127.0.0.1 that is a radio link: it has a delay, a rate, and a queue that drops nothing."""

import asyncio
import threading
import time
from contextlib import suppress


class SlowLink:
    """`delay` is in seconds each way. All connections share `bits_a_second`. Both may change at any time."""

    def __init__(self, to_port, delay=0.3, bits_a_second=1e6):
        self.delay, self.bits_a_second, self.is_cut = delay, bits_a_second, False
        self._to_port, self._free_at = to_port, {"up": 0.0, "down": 0.0}
        self._closing = asyncio.Event()
        started = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve(started)), daemon=True)
        self._thread.start()
        started.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join()

    async def _serve(self, started):
        server = await asyncio.start_server(self._connect, "127.0.0.1", 0)
        self._loop, self.port = asyncio.get_running_loop(), server.sockets[0].getsockname()[1]
        started.set()
        await self._closing.wait()
        server.close()

    async def _connect(self, reader, writer):
        with suppress(OSError, asyncio.CancelledError):
            await asyncio.sleep(2 * self.delay)  # TCP's handshake.
            from_server, to_server = await asyncio.open_connection("127.0.0.1", self._to_port)
            await asyncio.gather(
                self._carry(reader, to_server, "up"), self._carry(from_server, writer, "down")
            )
        writer.close()

    async def _carry(self, reader, writer, way):
        queue = asyncio.Queue()
        delivering = asyncio.create_task(self._deliver(queue, writer))
        packet = True
        while packet:
            try:
                packet = await reader.read(1400)
            except OSError:
                packet = b""
            self._free_at[way] = (
                max(self._free_at[way], time.monotonic()) + 8 * len(packet) / self.bits_a_second
            )
            queue.put_nowait((self._free_at[way] + self.delay, packet))
        await delivering

    async def _deliver(self, queue, writer):
        while True:
            due, packet = await queue.get()
            while self.is_cut or due > time.monotonic():
                await asyncio.sleep(max(due - time.monotonic(), 0.002))
            if not packet or writer.is_closing():
                return writer.close()
            writer.write(packet)
