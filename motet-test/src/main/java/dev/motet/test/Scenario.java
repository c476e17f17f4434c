package dev.motet.test;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.test.isolation.BlockCopier;
import dev.motet.test.isolation.FreshLoader;
import org.jspecify.annotations.Nullable;

/** The code that a simulation runs. A null loader stands for the application's classes as they are loaded already. */
interface Scenario {
    /** A class of that code, which tells what class loader the application has. */
    Class<?> home();

    /** Called before each run. That happens outside the simulation, unless the run is isolated. */
    default void setUp(@Nullable FreshLoader loader) throws Exception {}

    @Nullable
    Object run(@Nullable FreshLoader loader) throws Exception;

    default void tearDown() throws Exception {}

    /** {@code code} is an {@code Action} or a {@code Block}. */
    static Scenario of(Object code) {
        return new Scenario() {
            @Override
            public Class<?> home() {
                return code.getClass();
            }

            @Override
            public @Nullable Object run(@Nullable FreshLoader loader) throws Exception {
                Object runnable = loader == null ? code : BlockCopier.of(code, loader);
                return (runnable instanceof Action<?> action ? action.asBlock() : (Block<?, ?>) runnable).run();
            }
        };
    }
}
