/** The classes that read URL-encoded and multipart forms, and the files uploaded with them. */
@NullMarked
package dev.motet.http.form;

import org.jspecify.annotations.NullMarked;
