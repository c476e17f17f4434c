/** The server's side of HTTP/3 (RFC 9114), on Netty's QUIC. Not API. */
@NullMarked
package dev.motet.http.h3;

import org.jspecify.annotations.NullMarked;
