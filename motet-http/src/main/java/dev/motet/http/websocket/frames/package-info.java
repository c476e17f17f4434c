/** The code that both ends of a WebSocket run once the handshake is over, on Netty's frame decoder. Not API. */
@NullMarked
package dev.motet.http.websocket.frames;

import org.jspecify.annotations.NullMarked;
