package dev.motet.test;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/**
 * An annotation to use in place of JUnit's {@code @Test}, which runs the method as the main fiber of a new loop, on real time and
 * real sockets. Fibers that are left when the method ends are terminated, and a child's failure fails the test. {@code
 * @BeforeEach} and {@code @AfterEach} methods run outside the fiber. JUnit's timeout cancels the fiber.
 */
@Documented
@Target({ElementType.METHOD, ElementType.ANNOTATION_TYPE})
@Retention(RetentionPolicy.RUNTIME)
@Test
@SuppressWarnings("exports") // only JUnit needs the extension, and the package is open to it
@ExtendWith(FiberExtension.class)
public @interface FiberTest {}
