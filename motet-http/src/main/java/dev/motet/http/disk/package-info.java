/** Work on files, kept off the loops. Not API. */
@NullMarked
package dev.motet.http.disk;

import org.jspecify.annotations.NullMarked;
