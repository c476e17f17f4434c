/** The handshakes and contexts of TLS. Not API. */
@NullMarked
package dev.motet.io.internal.tls;

import org.jspecify.annotations.NullMarked;
