/** The choice among Netty's transports, and the workarounds for their faults. Not API. */
@NullMarked
package dev.motet.io.internal.netty;

import org.jspecify.annotations.NullMarked;
