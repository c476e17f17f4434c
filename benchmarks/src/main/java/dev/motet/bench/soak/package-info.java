/** Ten minutes of mixed traffic, to find leaks and wrong answers. */
@NullMarked
package dev.motet.bench.soak;

import org.jspecify.annotations.NullMarked;
