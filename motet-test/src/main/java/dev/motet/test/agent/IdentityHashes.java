package dev.motet.test.agent;

import static dev.motet.test.agent.JdkAccess.constant;
import static dev.motet.test.agent.JdkAccess.method;
import static dev.motet.test.agent.JdkInternals.UNSAFE;

import dev.motet.internal.Throwables;
import java.lang.invoke.MethodHandle;

/**
 * The writer of identity hash codes, which gives an object its code before the JVM picks one. The code goes where the JVM keeps
 * it, in the object's header, so it is the same for all code and for good: a table that a simulation fills can be read outside
 * it, and the other way round. A table of codes beside the objects could not promise that.
 */
public final class IdentityHashes {

    private static final MethodHandle READ =
            method(UNSAFE, "getLongVolatile", "(Ljava/lang/Object;J)J").bindTo(constant(UNSAFE, "theUnsafe"));
    private static final MethodHandle SWAP =
            method(UNSAFE, "compareAndSetLong", "(Ljava/lang/Object;JJJ)Z").bindTo(constant(UNSAFE, "theUnsafe"));

    // HotSpot's mark word, on 64 bits. With the tag of a monitor, or of a lock of the legacy kind, it is a pointer.
    private static final int HASH_SHIFT = 11;
    private static final long HASH_MASK = 0x7fff_ffffL;
    private static final long TAG_MASK = 3;
    private static final long UNLOCKED = 1;
    private static final long LOCKED = 0;

    private static final boolean LOCKING_KEEPS_HEADER = checkLayout();

    private IdentityHashes() {}

    /** Only reads, so that a JVM with another layout comes to no harm. */
    private static boolean checkLayout() {
        Object sample = new Object();
        boolean wasEmpty = hashIn(header(sample)) == 0;
        int hash = System.identityHashCode(sample);
        if (!wasEmpty || hashIn(header(sample)) != hash || (header(sample) & TAG_MASK) != UNLOCKED) {
            throw new LinkageError("It keeps identity hash codes in another place");
        }
        synchronized (sample) {
            return hashIn(header(sample)) == hash;
        }
    }

    /** Whether {@code object} has no hash code yet, and can be given one. */
    public static boolean isOpen(Object object) {
        return isOpen(header(object));
    }

    private static boolean isOpen(long header) {
        long tag = header & TAG_MASK;
        return hashIn(header) == 0 && (tag == UNLOCKED || (tag == LOCKED && LOCKING_KEEPS_HEADER));
    }

    /** Does nothing unless the object {@linkplain #isOpen is open}. */
    public static void assign(Object object, long bits) {
        long hash = Math.max(1, (bits * 0x9e3779b97f4a7c15L) >>> 33) << HASH_SHIFT;
        try {
            for (long header = header(object); isOpen(header); header = header(object)) {
                if ((boolean) SWAP.invokeExact(object, 0L, header, header | hash)) {
                    return;
                }
            }
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    public static void assignByName(Class<?> type) {
        assign(type, nameOf(type).hashCode());
    }

    /** The part of a class's name that is the same in every JVM. */
    public static String nameOf(Class<?> type) {
        String name = type.getName();
        int address = type.isHidden() ? name.indexOf('/') : -1;
        return address < 0 ? name : name.substring(0, address);
    }

    private static long hashIn(long header) {
        return (header >>> HASH_SHIFT) & HASH_MASK;
    }

    private static long header(Object object) {
        try {
            return (long) READ.invokeExact(object, 0L);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }
}
