/**
 * The code that connects fibers to Netty, in this package and those under it. Not API. One rule holds throughout: only
 * a reactor's thread calls into a registered channel. Fibers leave it tasks and bytes, so the same code serves a loop,
 * {@code runParallel} and plain threads, and all that fibers write between two polls goes out in one flush.
 */
@NullMarked
package dev.motet.io.internal;

import org.jspecify.annotations.NullMarked;
