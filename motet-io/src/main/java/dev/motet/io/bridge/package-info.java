/** How Motet's own modules get behind the public types of {@code dev.motet.io}. Not API. */
@NullMarked
package dev.motet.io.bridge;

import org.jspecify.annotations.NullMarked;
