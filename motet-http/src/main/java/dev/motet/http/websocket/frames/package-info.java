/** What both ends of a WebSocket do once the handshake is over, on Netty's frame decoder. Not API. */
@NullMarked
package dev.motet.http.websocket.frames;

import org.jspecify.annotations.NullMarked;
