/** The kernel beside the JDK's virtual threads. */
@NullMarked
package dev.motet.bench.kernel;

import org.jspecify.annotations.NullMarked;
