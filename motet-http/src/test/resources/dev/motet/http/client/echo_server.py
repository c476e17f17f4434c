"""Echoes WebSocket messages, with permessage-deflate, on a free loopback port that it prints."""
import asyncio

import websockets


async def echo(socket, path=None):
    await socket.send("compressed" if getattr(socket, "protocol", socket).extensions else "plain")
    async for message in socket:
        await socket.send(message)


async def main():
    async with websockets.serve(echo, "127.0.0.1", 0, max_size=None) as server:
        print(list(server.sockets)[0].getsockname()[1], flush=True)
        await asyncio.Future()


asyncio.run(main())
