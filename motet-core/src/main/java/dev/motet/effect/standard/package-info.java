/**
 * The effects that are ready to use, each with a real handler and one for tests: state, settings, logging, the console,
 * time and randomness.
 */
@NullMarked
package dev.motet.effect.standard;

import org.jspecify.annotations.NullMarked;
