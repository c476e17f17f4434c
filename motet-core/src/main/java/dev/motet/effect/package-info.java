/**
 * The API of effects, with which code says what it needs and leaves it to its callers' effect handlers to provide that.
 * Start at {@link dev.motet.effect.Effects}.
 */
@NullMarked
package dev.motet.effect;

import org.jspecify.annotations.NullMarked;
