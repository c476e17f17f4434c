/** The JDK's sockets, channels and selectors, on the simulated network. Not API. */
@NullMarked
package dev.motet.test.sockets;

import org.jspecify.annotations.NullMarked;
