package dev.motet.effect.recording;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * An annotation that lists the former names of a record component, under which a {@link Recording} may hold it:
 * {@code record User(@Alias("name") String fullName)}.
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.RECORD_COMPONENT)
public @interface Alias {
    /** The names that it has had. */
    String[] value();
}
