/**
 * The API for child processes, which end with the code that started them. Begin at
 * {@link dev.motet.io.process.Command}.
 */
@NullMarked
package dev.motet.io.process;

import org.jspecify.annotations.NullMarked;
