/** The bridge to Jetty's servlet layer, which runs on Motet's exchange and opens no socket. */
@NullMarked
package dev.motet.servlet.jetty;

import org.jspecify.annotations.NullMarked;
