/** Serves files and directories. */
@NullMarked
package dev.motet.http.files;

import org.jspecify.annotations.NullMarked;
