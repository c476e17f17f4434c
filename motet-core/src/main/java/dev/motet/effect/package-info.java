/** Effects: code says what it needs, and its caller's handlers decide how. Start at {@link dev.motet.effect.Effects}. */
@NullMarked
package dev.motet.effect;

import org.jspecify.annotations.NullMarked;
