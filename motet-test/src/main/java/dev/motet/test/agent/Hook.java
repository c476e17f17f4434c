package dev.motet.test.agent;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * An annotation for a static method that rewritten classes call. The method's parameters are those of the member that it hooks,
 * after the receiver if there is one, and {@code Object} stands for a type that it cannot name. With no parameters it hooks every
 * overload. Its signature may name only the types of {@code java.base}.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface Hook {
    /** The place where the call is inserted. Those after {@code READ} are places that {@link CodeRewriter} finds by itself. */
    enum Kind {
        /** In place of a method's body. */
        INSTEAD,
        /** At the start of a method's body. */
        BEFORE,
        /** Where a method returns. */
        AFTER,
        /** In place of each call of a method that is native, intrinsic, or to be hooked for only some callers. */
        CALL,
        /** After each read of a static field, to replace the value. */
        READ,
        /** Before an object's hash code is asked for. */
        HASH,
        /** Before an application locks an object, or just after if the method is synchronized. */
        LOCKING,
        /** Before an application stores an object in a static final field, whose name is passed too. */
        CONSTANT,
        /** Where an application's thread may be preempted. */
        PREEMPTION_POINT,
        /** Before an application calls a collection, which is passed. */
        COLLECTION_CALL,
        /** At the start of a class's loading or initialiser, with its name if it is an application's initialiser. */
        SET_UP_BEGINS,
        /** At the end of that, however it ends. */
        SET_UP_ENDS
    }

    Kind value();

    /** The classes that have the member. One that ends in {@code ?} is absent from some platforms or images. */
    String[] in() default {};

    /** The names of the members, unless the only one is named like the hook. */
    String[] member() default {};

    /** A static method beside the hook, which takes the first of its parameters and says whether it applies. */
    String when() default "";

    /** The least control at which it applies. */
    Control from() default Control.FULL;

    /** For a {@code CALL}: the starts of the names of the JDK's classes whose calls are replaced, besides applications'. */
    String[] jdkCallers() default {""};
}
