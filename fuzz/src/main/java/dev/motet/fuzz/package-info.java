/** The fuzz targets, for Jazzer. Each takes any bytes, and throws if a property does not hold for them. */
@NullMarked
package dev.motet.fuzz;

import org.jspecify.annotations.NullMarked;
