/** Netty's transports, with mends for their faults. Not API. */
@NullMarked
package dev.motet.io.internal.netty;

import org.jspecify.annotations.NullMarked;
