/** WebSocket (RFC 6455) as a blocking send and receive. */
@NullMarked
package dev.motet.http.websocket;

import org.jspecify.annotations.NullMarked;
