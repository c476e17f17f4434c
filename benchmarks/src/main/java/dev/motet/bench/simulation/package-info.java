/** How fast the simulator explores. */
@NullMarked
package dev.motet.bench.simulation;

import org.jspecify.annotations.NullMarked;
