/** Where fibers meet Netty. Not API. One rule holds throughout: only a {@link dev.motet.io.internal.reactor.Reactor}'s thread calls into a registered channel. Fibers leave it tasks and bytes, so the same code serves a loop, {@code runParallel} and plain threads, and all that fibers write between two polls goes out in one flush. */
@NullMarked
package dev.motet.io.internal;

import org.jspecify.annotations.NullMarked;
