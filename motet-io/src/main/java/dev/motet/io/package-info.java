/**
 * Sockets, files and pipes whose every wait can be cancelled or timed out, leaving them open and no byte lost. Start at
 * {@link dev.motet.io.Tcp} and {@link dev.motet.io.Source}.
 */
@NullMarked
package dev.motet.io;

import org.jspecify.annotations.NullMarked;
