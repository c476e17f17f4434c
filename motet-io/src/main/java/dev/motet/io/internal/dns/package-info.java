/** The parts of DNS that need no socket: names, messages, the cache and the configuration files. Not API. */
@NullMarked
package dev.motet.io.internal.dns;

import org.jspecify.annotations.NullMarked;
