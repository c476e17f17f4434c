/**
 * The API of pipelines, which are lazy sequences of items whose steps may wait and run at the same time. Start at
 * {@link dev.motet.pipeline.Pipeline}.
 */
@NullMarked
package dev.motet.pipeline;

import org.jspecify.annotations.NullMarked;
