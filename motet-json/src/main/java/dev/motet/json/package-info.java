/** JSON bodies as records, on Jackson. */
@NullMarked
package dev.motet.json;

import org.jspecify.annotations.NullMarked;
