/** Connects tracing to the kernel when the first fiber starts. Not API. */
@NullMarked
package dev.motet.trace.startup;

import org.jspecify.annotations.NullMarked;
