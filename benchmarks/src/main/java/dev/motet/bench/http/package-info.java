/** The HTTP server beside its peers. Each server is a program that prints its port and serves until its input ends. */
@NullMarked
package dev.motet.bench.http;

import org.jspecify.annotations.NullMarked;
