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
 * An annotation to use in place of JUnit's {@code @Test}, which runs the method in a {@link Simulation} for each of a range of
 * seeds. Like {@link Simulation#explore}, it stops at the first seed that fails. Each seed is a test of its own, with its own
 * instance of the class. {@code @BeforeEach} and {@code @AfterEach} methods run around each, outside the simulation.
 *
 * <p>Under the agent, or with faults, a seed that fails is shrunk on further instances, which Motet makes itself.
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

    /** The first seed. */
    long firstSeed() default 1;

    /** As for {@link Simulation#stepLimit}. */
    long stepLimit() default Simulation.DEFAULT_STEP_LIMIT;

    /** The kinds of fault that each seed may choose, as for {@link Faults#of}. */
    Faults.Kind[] faults() default {};

    /** As for {@link Faults#lasting}. */
    int faultSeconds() default Faults.DEFAULT_SECONDS;

    /** As for {@link Faults#calmForMajority}. */
    boolean calmForMajority() default false;

    /** As for {@link Simulation#mustReach}. */
    String[] mustReach() default {};

    /**
     * As for {@link Simulation#isolated}. The method then runs on a further instance, of the class as loaded anew, whose
     * {@code @BeforeEach} and {@code @AfterEach} methods run inside the simulation.
     */
    boolean isolated() default false;

    /** As for {@link Simulation#requireAgent}. */
    boolean requireAgent() default false;
}
