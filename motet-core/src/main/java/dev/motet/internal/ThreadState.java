package dev.motet.internal;

import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * What Motet keeps for each thread. Effects and the fiber kernel meet here, so that the kernel can pass handlers from
 * parent to child without knowing what they are. Only the thread itself touches the fields once it has started.
 *
 * <p>A thread on a loop has its state as its scheduler, and finds it with one field read. That saves each fiber the
 * 140 bytes of a thread-local map. Other threads use a {@link ThreadLocal}.
 */
public class ThreadState extends Guard {
    private static final ThreadLocal<ThreadState> LOCAL = new ThreadLocal<>();

    /** The thread that this state belongs to. Set once, before that thread uses it. */
    @SuppressWarnings("NullAway.Init")
    protected Thread thread;

    /** The effect handlers in force; their type is the effect package's business. */
    public @Nullable Object handlers;

    /** While set, the thread may neither wait nor spin. Given what it tried, this makes the exception to throw. */
    public @Nullable Function<String, RuntimeException> refusal;

    protected ThreadState() {}

    /** The caller's state, made on first use. Do not keep it: {@link #bind} replaces it. */
    public static ThreadState ofCurrentThread() {
        Thread thread = Thread.currentThread();
        // A virtual thread that a library starts from a fiber inherits the fiber's scheduler, hence the second test.
        if (VirtualThreads.schedulerOf(thread) instanceof ThreadState state && state.thread == thread) {
            return state;
        }
        ThreadState state = LOCAL.get();
        if (state == null) {
            state = new ThreadState();
            state.bind();
        }
        return state;
    }

    /** Makes this the state of the calling thread, which is not on a loop. */
    protected final void bind() {
        thread = Thread.currentThread();
        LOCAL.set(this);
    }
}
