/** The simulated network: Netty channels whose packets are timers of a simulation. All of it runs on one carrier. */
@NullMarked
package dev.motet.test.net;

import org.jspecify.annotations.NullMarked;
