/** A Motet app as the guest of a servlet container. */
@NullMarked
package dev.motet.servlet.guest;

import org.jspecify.annotations.NullMarked;
