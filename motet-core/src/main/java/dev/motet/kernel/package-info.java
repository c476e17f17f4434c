/**
 * Strands, scopes, cancellation, waits and loops. Not API: it is exported only to Motet's own modules.
 *
 * <p>It calls nothing above it. Of the public API it names five value types and no more: {@code Block}, {@code Action},
 * {@code Outcome}, {@code Cancelled} and {@code FiberFailedException}. Tracing and the simulator plug into it through
 * {@link dev.motet.kernel.Tracer}, {@link dev.motet.kernel.KernelObserver}, {@link dev.motet.kernel.Stepper} and {@link
 * dev.motet.kernel.Simulator}.
 */
@NullMarked
package dev.motet.kernel;

import org.jspecify.annotations.NullMarked;
