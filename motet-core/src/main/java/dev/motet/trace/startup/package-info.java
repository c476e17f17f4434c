/** The service that connects tracing to the kernel when the first fiber starts. It is not API. */
@NullMarked
package dev.motet.trace.startup;

import org.jspecify.annotations.NullMarked;
