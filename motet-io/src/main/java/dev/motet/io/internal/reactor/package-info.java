/** The reactor: the thread that polls sockets, and the only one that calls their channels. Not API. */
@NullMarked
package dev.motet.io.internal.reactor;

import org.jspecify.annotations.NullMarked;
