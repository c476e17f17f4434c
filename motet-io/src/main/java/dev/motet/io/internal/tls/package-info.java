/** TLS handshakes and contexts. Not API. */
@NullMarked
package dev.motet.io.internal.tls;

import org.jspecify.annotations.NullMarked;
