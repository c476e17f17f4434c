/** The server's side of HTTP/2 (RFC 9113), on Netty's codec. Not API. */
@NullMarked
package dev.motet.http.h2;

import org.jspecify.annotations.NullMarked;
