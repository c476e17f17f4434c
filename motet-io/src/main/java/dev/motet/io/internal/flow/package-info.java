/** The bounded queues through which a reactor or a helper thread exchanges data with fibers. Not API. */
@NullMarked
package dev.motet.io.internal.flow;

import org.jspecify.annotations.NullMarked;
