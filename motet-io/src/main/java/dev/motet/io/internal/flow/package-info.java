/** The queues, with back-pressure, in which a reactor or a helper thread meets fibers. Not API. */
@NullMarked
package dev.motet.io.internal.flow;

import org.jspecify.annotations.NullMarked;
