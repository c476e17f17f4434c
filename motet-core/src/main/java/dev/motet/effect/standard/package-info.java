/** Ready-made effects, each with a real handler and one for tests: state, settings, log, console, time, randomness. */
@NullMarked
package dev.motet.effect.standard;

import org.jspecify.annotations.NullMarked;
