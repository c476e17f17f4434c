/** The terminal side of {@code motet inspect}. */
@NullMarked
package dev.motet.cli.inspect;

import org.jspecify.annotations.NullMarked;
