package dev.motet.pipeline;

import org.jspecify.annotations.Nullable;

/**
 * The steps of a pipeline up to some point, as code that pushes their items to the next.
 *
 * <p>A stage calls its downstream on the stack that it was run on, one item at a time. It returns only at the true end of
 * the data, or because the downstream wants no more. Anything else is an exception.
 */
@FunctionalInterface
interface Stage<T extends @Nullable Object> {
    /** The later steps, to which a stage pushes its items. */
    @FunctionalInterface
    interface Downstream<T extends @Nullable Object> {
        /** Takes an item, waiting for as long as it needs. False if it wants no more. */
        boolean push(T item) throws Exception;
    }

    void run(Downstream<T> downstream) throws Exception;
}
