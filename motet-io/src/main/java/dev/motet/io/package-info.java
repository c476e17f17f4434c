/** Sockets whose every wait can be cancelled or timed out, leaving them open and no byte lost. Start at {@link dev.motet.io.Tcp}. */
@NullMarked
package dev.motet.io;

import org.jspecify.annotations.NullMarked;
