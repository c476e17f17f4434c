/** The readers of certificates and private keys, for the file formats that common tools write. Not API. */
@NullMarked
package dev.motet.io.internal.keys;

import org.jspecify.annotations.NullMarked;
