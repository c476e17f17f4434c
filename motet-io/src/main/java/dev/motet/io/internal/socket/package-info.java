/** The code that listens, connects, and moves the bytes of one socket. Not API. */
@NullMarked
package dev.motet.io.internal.socket;

import org.jspecify.annotations.NullMarked;
