/** The inspector's protocol and both its ends. Not API: only the {@code motet} command uses it from outside. */
@NullMarked
package dev.motet.trace.internal;

import org.jspecify.annotations.NullMarked;
