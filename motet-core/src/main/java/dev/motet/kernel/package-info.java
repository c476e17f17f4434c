/**
 * The kernel: the code that runs fibers, parks and wakes them, and cancels them. It is not API, and is exported only to
 * Motet's own modules.
 *
 * <h2>Terms</h2>
 *
 * <ul>
 *   <li>A <i>strand</i> ({@link dev.motet.kernel.Strand}) is the kernel's record of one thread and its stack. Each
 *       fiber has one, and so has each coroutine and each plain thread that uses Motet.
 *   <li>A <i>loop</i> ({@link dev.motet.kernel.Scheduler}) runs strands one at a time. A strand's <i>turn</i> lasts
 *       until it waits or yields.
 *   <li>A <i>carrier</i> is the platform thread of a loop. As in the JDK, a virtual thread is mounted on it to run, and
 *       unmounts when it waits. Between turns the carrier runs the loop's own code, such as timers. That code must not
 *       wait, call user code, or take a lock that a fiber can hold.
 *   <li>A <i>scope</i> ({@link dev.motet.kernel.Scope}) is a block of code on one strand's stack that can be cancelled
 *       as a whole: a fiber's body, a call of {@code scope} or {@code shield}, or a timeout. A scope that owns fibers
 *       keeps them in a {@link dev.motet.kernel.Nursery}, and is left only when they have ended.
 *   <li>A <i>signal</i> is the {@code Cancelled} error that unwinds a cancelled scope.
 *   <li>A <i>Motet wait</i> ({@link dev.motet.kernel.Wait}) is a wait that the kernel knows of, and can abort. An
 *       <i>ordinary blocking call</i>, such as {@code Socket.read}, can only be interrupted.
 *   <li>An <i>interjection</i> is an action that {@code Fiber.interject} has a fiber run inside one of its waits.
 *   <li>A <i>guard</i> ({@link dev.motet.internal.Guard}) is the spin lock that protects kernel state. Its holder never
 *       waits.
 * </ul>
 *
 * <h2>Dependencies</h2>
 *
 * <p>The kernel calls no package above it. Of the public API it names only five value types: {@code Block},
 * {@code Action}, {@code Outcome}, {@code Cancelled} and {@code FiberFailedException}. IO plugs into it through
 * {@link dev.motet.kernel.Poller}, tracing through {@link dev.motet.kernel.Tracer},
 * {@link dev.motet.kernel.KernelObserver} and {@link dev.motet.kernel.Stepper}, and the simulator through
 * {@link dev.motet.kernel.Simulator}.
 */
@NullMarked
package dev.motet.kernel;

import org.jspecify.annotations.NullMarked;
