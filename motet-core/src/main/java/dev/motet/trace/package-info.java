/** The tools for seeing inside a running program: trace events, loop statistics, fiber dumps and the inspector. */
@NullMarked
package dev.motet.trace;

import org.jspecify.annotations.NullMarked;
