/** Pipelines beside other libraries' flows. */
@NullMarked
package dev.motet.bench.pipeline;

import org.jspecify.annotations.NullMarked;
