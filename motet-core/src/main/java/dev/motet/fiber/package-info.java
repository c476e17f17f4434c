/**
 * The API of fibers, which are cheap tasks that form a tree, with timeouts and cancellation. Start at
 * {@link dev.motet.fiber.Fibers}.
 *
 * <h2>Memory guarantees</h2>
 *
 * What a thread did before {@code spin} happens-before the body of the new fiber. All that a fiber did happens-before
 * the return of its {@code await} and the end of the scope that owns it. What a thread did before it woke a {@link
 * dev.motet.fiber.Waiter} happens-before the return of that wait. Fibers of one loop see each other's writes with no
 * further care.
 */
@NullMarked
package dev.motet.fiber;

import org.jspecify.annotations.NullMarked;
