/** Compression and chunked framing, as filters on a stream of bytes. Not API. */
@NullMarked
package dev.motet.io.internal.codec;

import org.jspecify.annotations.NullMarked;
