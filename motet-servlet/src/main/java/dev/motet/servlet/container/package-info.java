/** The servlet container: a context, and the requests that pass through it. */
@NullMarked
package dev.motet.servlet.container;

import org.jspecify.annotations.NullMarked;
