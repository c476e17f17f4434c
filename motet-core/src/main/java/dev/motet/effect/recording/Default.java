package dev.motet.effect.recording;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * An annotation that gives a record component its value when a {@link Recording} was made without it:
 * {@code record User(String name, @Default("FREE") Plan plan)}. Without the annotation the value is zero, false, an
 * empty collection or {@code Optional}, or null.
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.RECORD_COMPONENT)
public @interface Default {
    /** A string, number, boolean, enum constant, date or the like as it is printed; anything else as a recording writes it. */
    String value();
}
