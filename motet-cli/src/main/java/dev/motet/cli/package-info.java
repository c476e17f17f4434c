/** The {@code motet} command. Its flags are API; its classes are not. */
@NullMarked
package dev.motet.cli;

import org.jspecify.annotations.NullMarked;
