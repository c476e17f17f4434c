/** Sessions, kept in memory. */
@NullMarked
package dev.motet.servlet.session;

import org.jspecify.annotations.NullMarked;
