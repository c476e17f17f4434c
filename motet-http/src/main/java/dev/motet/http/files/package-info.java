/** An app that serves static files and directories. */
@NullMarked
package dev.motet.http.files;

import org.jspecify.annotations.NullMarked;
