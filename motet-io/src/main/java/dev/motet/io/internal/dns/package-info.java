/** The internals of DNS: names, messages, their sockets, the cache and the configuration files. Not API. */
@NullMarked
package dev.motet.io.internal.dns;

import org.jspecify.annotations.NullMarked;
