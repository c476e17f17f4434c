/** The classes that read and write JSON bodies as records, with Jackson. */
@NullMarked
package dev.motet.json;

import org.jspecify.annotations.NullMarked;
