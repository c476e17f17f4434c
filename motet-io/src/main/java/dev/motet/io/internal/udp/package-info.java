/** The code that a UDP server needs beyond what Netty offers. Not API. */
@NullMarked
package dev.motet.io.internal.udp;

import org.jspecify.annotations.NullMarked;
