/** The simulator: one carrier that runs every strand of a run in the order that its seed picks. Not API. */
@NullMarked
package dev.motet.test.engine;

import org.jspecify.annotations.NullMarked;
