/** Reads certificates and private keys from files, in the forms that tools write. Not API. */
@NullMarked
package dev.motet.io.internal.keys;

import org.jspecify.annotations.NullMarked;
