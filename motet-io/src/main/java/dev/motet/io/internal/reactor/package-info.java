/** The thread that polls sockets and is alone in calling their channels. Not API. */
@NullMarked
package dev.motet.io.internal.reactor;

import org.jspecify.annotations.NullMarked;
