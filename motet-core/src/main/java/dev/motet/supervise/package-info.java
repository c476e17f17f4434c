/** Keeping long-lived fibers running: ordered start and stop, restarts with a limit, and trees of these. */
@NullMarked
package dev.motet.supervise;

import org.jspecify.annotations.NullMarked;
