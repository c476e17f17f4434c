/**
 * The API for sockets, files and pipes. Every wait here can be cancelled or timed out, which leaves the stream open and
 * loses no byte. Start at {@link dev.motet.io.Tcp} and {@link dev.motet.io.Source}.
 */
@NullMarked
package dev.motet.io;

import org.jspecify.annotations.NullMarked;
