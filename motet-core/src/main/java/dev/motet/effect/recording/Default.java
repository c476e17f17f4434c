package dev.motet.effect.recording;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * What this component is in an answer that a {@link Recording} holds without it: {@code record User(String name, @Default("FREE")
 * Plan plan)}. Otherwise it is zero, false, an empty collection or {@code Optional}, or null.
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.RECORD_COMPONENT)
public @interface Default {
    /** A string, number, boolean, enum constant, date or the like as it is printed; anything else as a recording writes it. */
    String value();
}
