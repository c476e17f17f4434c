/** Sockets beside their peers. */
@NullMarked
package dev.motet.bench.io;

import org.jspecify.annotations.NullMarked;
