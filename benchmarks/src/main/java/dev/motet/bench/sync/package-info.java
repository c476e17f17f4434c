/** Channels and timeouts beside kotlinx.coroutines. */
@NullMarked
package dev.motet.bench.sync;

import org.jspecify.annotations.NullMarked;
