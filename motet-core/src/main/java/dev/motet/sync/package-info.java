/** What fibers use to talk and to share. Every type here is safe across loops and from plain threads. */
@NullMarked
package dev.motet.sync;

import org.jspecify.annotations.NullMarked;
