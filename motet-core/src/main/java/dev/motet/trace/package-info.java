/** Seeing inside a running program: events, statistics, fiber dumps and the inspector. */
@NullMarked
package dev.motet.trace;

import org.jspecify.annotations.NullMarked;
