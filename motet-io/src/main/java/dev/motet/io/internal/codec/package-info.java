/** The filters that compress a stream of bytes or frame it in chunks. Not API. */
@NullMarked
package dev.motet.io.internal.codec;

import org.jspecify.annotations.NullMarked;
