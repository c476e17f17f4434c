/** The server's side of HTTP/1.0 and 1.1 (RFC 9112), on Netty's request decoder. Not API. */
@NullMarked
package dev.motet.http.h1;

import org.jspecify.annotations.NullMarked;
