package dev.motet.test;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.junit.jupiter.api.TestTemplate;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/**
 * In place of JUnit's {@code @Test}: runs the method in a {@link Simulation} for each of a range of seeds, as {@link
 * Simulation#explore} does, up to the first that fails. Each seed is a test of its own, with its own instance of the
 * class. {@code @BeforeEach} and {@code @AfterEach} methods run around each, outside the simulation.
 */
@Documented
@Target({ElementType.METHOD, ElementType.ANNOTATION_TYPE})
@Retention(RetentionPolicy.RUNTIME)
@TestTemplate
@Execution(ExecutionMode.SAME_THREAD)
@SuppressWarnings("exports") // only JUnit needs the extension, and the package is open to it
@ExtendWith(SimulationExtension.class)
public @interface SimulationTest {
    /** How many seeds to run. */
    int seeds() default 100;

    /** The first of them. */
    long firstSeed() default 1;

    /** As for {@link Simulation#stepLimit}. */
    long stepLimit() default Simulation.DEFAULT_STEP_LIMIT;
}
