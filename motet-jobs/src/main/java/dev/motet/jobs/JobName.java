package dev.motet.jobs;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * The name under which jobs of a record are stored, in place of its simple name. Use it to rename a record whose jobs are
 * waiting, or to tell apart two records of one name.
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.TYPE)
public @interface JobName {
    /** Up to 100 letters, digits and the signs {@code _ $ . : -}. */
    String value();
}
