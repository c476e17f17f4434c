/** The WebSocket protocol (RFC 6455), with a blocking send and receive. */
@NullMarked
package dev.motet.http.websocket;

import org.jspecify.annotations.NullMarked;
