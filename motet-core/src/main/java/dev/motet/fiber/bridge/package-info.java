/** How Motet's own packages get between the public handles and the kernel. Not API. */
@NullMarked
package dev.motet.fiber.bridge;

import org.jspecify.annotations.NullMarked;
