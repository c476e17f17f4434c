package dev.motet.test.hooks;

import static dev.motet.test.agent.Control.INITIALISER;
import static dev.motet.test.agent.Control.NONE;
import static dev.motet.test.agent.Hook.Kind.AFTER;
import static dev.motet.test.agent.Hook.Kind.BEFORE;
import static dev.motet.test.agent.Hook.Kind.CONSTANT;
import static dev.motet.test.agent.Hook.Kind.HASH;
import static dev.motet.test.agent.Hook.Kind.INSTEAD;
import static dev.motet.test.agent.Hook.Kind.LOCKING;
import static dev.motet.test.agent.Hook.Kind.READ;
import static dev.motet.test.engine.SimulatedRun.present;

import dev.motet.kernel.Strand;
import dev.motet.test.agent.Hook;
import dev.motet.test.agent.IdentityHashes;
import dev.motet.test.engine.JdkThreads;
import org.jspecify.annotations.Nullable;

/**
 * The hooks for identity hash codes, and so for the order of hash tables. An object gets its code from the seed, the name of its
 * class, and how many of that class have had one before it. So an object that the JDK hashes only once in a JVM changes the codes
 * of no other class.
 */
public final class HashHooks {
    private HashHooks() {}

    @Hook(value = HASH, from = INITIALISER)
    public static void beforeHash(@Nullable Object object) {
        if (object != null
                && !(object instanceof String
                        || object instanceof Integer
                        || object instanceof Long
                        || object instanceof Strand
                        || (object instanceof Thread thread && thread.isVirtual()))) {
            present().hashCodes.provide(object, false);
        }
    }

    /** The JVM takes an object's header away when threads contend for it or wait on it, so it gets its code first. */
    @Hook(value = LOCKING, from = INITIALISER)
    public static void beforeLocking(@Nullable Object object) {
        if (object != null) {
            present().hashCodes.provide(object, true);
        }
    }

    /** Enums, classes and constants outlive every run, so theirs follow from their names wherever they are made. */
    @Hook(value = AFTER, in = "java.lang.Enum", member = "<init>", from = NONE)
    public static void enumMade(Enum<?> constant, String name, int ordinal) {
        IdentityHashes.assign(constant, constant.getDeclaringClass().getName().hashCode() * 31L + name.hashCode());
    }

    @Hook(value = CONSTANT, from = NONE)
    public static void constantMade(@Nullable Object value, String field) {
        if (value != null) {
            IdentityHashes.assign(value, field.hashCode());
        }
    }

    @Hook(value = BEFORE, in = "java.lang.ClassLoader", from = NONE)
    public static void addClass(ClassLoader loader, Class<?> type) {
        IdentityHashes.assignByName(type);
    }

    /** The real one is the thread's id. */
    @Hook(value = INSTEAD, in = "java.lang.VirtualThread", member = "hashCode", when = "isSimulatedThread", from = NONE)
    public static int hashOfThread(Thread thread) {
        return JdkThreads.numberOf(thread);
    }

    public static boolean isSimulatedThread(Thread thread) {
        return JdkThreads.numberOf(thread) >= 0;
    }

    /** Where {@code Set.of} and {@code Map.of} begin to iterate, and in which direction. */
    @Hook(value = READ, in = "java.util.ImmutableCollections", member = "SALT32L", from = INITIALISER)
    public static long salt(long real) {
        return present().hashCodes.salt() >>> Integer.SIZE;
    }

    @Hook(value = READ, in = "java.util.ImmutableCollections", member = "REVERSE", from = INITIALISER)
    public static boolean reverse(boolean real) {
        return (present().hashCodes.salt() & 1) == 0;
    }
}
