/** What each kind of effect handler costs. */
@NullMarked
package dev.motet.bench.effect;

import org.jspecify.annotations.NullMarked;
