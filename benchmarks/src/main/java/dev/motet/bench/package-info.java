/** The harness that the suites share. */
@NullMarked
package dev.motet.bench;

import org.jspecify.annotations.NullMarked;
