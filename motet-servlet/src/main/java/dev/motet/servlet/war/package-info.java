/** Reads a war, and declares what it holds to a context. */
@NullMarked
package dev.motet.servlet.war;

import org.jspecify.annotations.NullMarked;
