/**
 * The internals of tracing: the registry of loops, fiber dumps, and both ends of the inspector's protocol. They are not
 * API, and only the {@code motet} command uses them from outside.
 */
@NullMarked
package dev.motet.trace.internal;

import org.jspecify.annotations.NullMarked;
