/** The faults that a seed chooses. Not API. */
@NullMarked
package dev.motet.test.faults;

import org.jspecify.annotations.NullMarked;
