/** A client for HTTP/1.1, HTTP/2 and WebSocket that runs on the loop of its caller. */
@NullMarked
package dev.motet.http.client;

import org.jspecify.annotations.NullMarked;
