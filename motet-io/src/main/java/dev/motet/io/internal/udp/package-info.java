/** What a UDP server needs beyond Netty. Not API. */
@NullMarked
package dev.motet.io.internal.udp;

import org.jspecify.annotations.NullMarked;
