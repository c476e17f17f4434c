/** The bridge by which Motet's own packages get from the public handles to the kernel and back. It is not API. */
@NullMarked
package dev.motet.fiber.bridge;

import org.jspecify.annotations.NullMarked;
