/** TLS handshakes and contexts, and the files that hold keys. Not API. */
@NullMarked
package dev.motet.io.internal.tls;

import org.jspecify.annotations.NullMarked;
