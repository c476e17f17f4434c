/**
 * The API of supervisors, which keep long-lived fibers running. They start and stop their children in order, restart
 * them up to a limit, and can form trees.
 */
@NullMarked
package dev.motet.supervise;

import org.jspecify.annotations.NullMarked;
