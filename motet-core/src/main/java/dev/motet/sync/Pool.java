package dev.motet.sync;

import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.internal.Classes;
import dev.motet.internal.Guard;
import dev.motet.internal.PrintableLog;
import dev.motet.internal.Throwables;
import dev.motet.kernel.CallChain;
import dev.motet.kernel.Holding;
import dev.motet.kernel.Strand;
import dev.motet.kernel.WaitTarget;
import java.lang.System.Logger.Level;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A pool of costly resources, such as database connections, which it lends to one fiber or thread at a time, up to a
 * limit. It makes them only when none is idle, serves borrowers in order of arrival, and takes a resource back however
 * its block ends. A borrower that is cancelled while it waits takes nothing.
 *
 * {@snippet :
 * Pool<Connection> database = Pool.of(10, () -> DriverManager.getConnection(url)).checkWith(c -> c.isValid(1));
 * int rows = database.call(connection -> countRows(connection));
 * }
 *
 * <p>A borrow inside another borrow gets the same resource. That also holds in a generator or continuation that is
 * resumed there, which then cannot suspend until its borrow has ended. A child fiber or a block on a thread pool
 * borrows a resource of its own, and so does the consumer of a generator that is suspended with one. A borrow is
 * refused if it could only be served once its own caller gave a resource back. The factory, the check and the disposer
 * run in the caller of the method that needs them, and may wait. Every method is safe from any loop or thread.
 *
 * @param <R> the resources
 */
public final class Pool<R> implements AutoCloseable {
    /** A piece of code that is lent a resource and gives a result. */
    @FunctionalInterface
    public interface Call<R, T extends @Nullable Object, X extends Exception> {
        /** Runs the code. */
        T run(R resource) throws X;
    }

    /** A piece of code that is lent a resource and gives no result. */
    @FunctionalInterface
    public interface Use<R, X extends Exception> {
        /** Runs the code. */
        void run(R resource) throws X;
    }

    /** One borrower's hold on a resource. Touched only by that borrower. */
    private static final class Lease<R> extends Holding {
        final R resource;
        boolean discarded;

        Lease(Strand borrower, R resource) {
            super(borrower);
            this.resource = resource;
        }
    }

    static {
        Classes.initialise(CallChain.class);
    }

    private static final System.Logger LOG = PrintableLog.named("dev.motet.sync");

    private final int limit;
    private final Block<? extends R, ?> factory;
    private volatile @Nullable Call<? super R, Boolean, ?> check;
    private volatile Use<? super R, ?> disposer = Pool::closeIfCloseable;

    // Each resource that is not idle, from before it is made until after it is disposed of, is in the hands of someone
    // with a permit. So a borrower with a permit who finds none idle may make one.
    private final Semaphore permits;

    /** Covers the fields below. */
    private final Guard guard = new Guard();

    private final ArrayDeque<R> idle = new ArrayDeque<>();
    private final IdentityHashMap<Strand, Lease<R>> leases = new IdentityHashMap<>();
    private int size;
    private boolean closed;

    private Pool(int limit, Block<? extends R, ?> factory) {
        this.limit = limit;
        this.factory = Objects.requireNonNull(factory, "factory");
        this.permits = new Semaphore(limit, new WaitTarget("Pool", this::borrowers));
    }

    /** An empty pool that holds up to {@code limit} resources, made by {@code factory}. */
    public static <R> Pool<R> of(int limit, Block<? extends R, ?> factory) {
        if (limit < 1 || limit == Integer.MAX_VALUE) {
            throw new IllegalArgumentException(
                    "A pool cannot have a limit of " + limit + ". Pass at least 1, and less than Integer.MAX_VALUE.");
        }
        return new Pool<>(limit, factory);
    }

    /**
     * Has each idle resource checked before it is lent, and returns this pool. One that fails the check, or whose check
     * throws or is cancelled, is disposed of. An exception from the check is logged.
     */
    public Pool<R> checkWith(Call<? super R, Boolean, ?> isHealthy) {
        check = Objects.requireNonNull(isHealthy, "isHealthy");
        return this;
    }

    /**
     * Sets how a resource is disposed of, and returns this pool. Until then, one that is {@code AutoCloseable} is closed.
     * The disposer runs shielded, and an exception from it is logged.
     */
    public Pool<R> disposeWith(Use<? super R, ?> disposer) {
        this.disposer = Objects.requireNonNull(disposer, "disposer");
        return this;
    }

    /**
     * Lends a resource to {@code block}, waiting for one if need be, and returns the block's value. An error of the
     * factory is thrown from here: unchecked as it is, checked as the cause of a {@link FactoryFailedException}.
     *
     * @throws IllegalStateException if the pool is closed, or closes while this waits; or if no resource can come
     *     back while the caller waits
     */
    public <T extends @Nullable Object, X extends Exception> T call(Call<? super R, T, X> block) throws X {
        Strand borrower = Strand.current();
        Lease<R> outer = leaseOf(borrower);
        if (outer != null) {
            Fibers.checkpoint();
            return outer.use(borrower, () -> block.run(outer.resource));
        }
        refuseIfAllAreHeldUpBy(borrower);
        permits.acquire();
        try {
            Lease<R> lease = new Lease<>(borrower, obtain());
            try {
                enrol(borrower, lease);
                return block.run(lease.resource);
            } finally {
                guard.lock();
                leases.remove(borrower);
                guard.unlock();
                takeBack(lease.resource, lease.discarded);
            }
        } finally {
            permits.release();
        }
    }

    /** Like {@link #call}, with no result. */
    public <X extends Exception> void use(Use<? super R, X> action) throws X {
        this.<Boolean, X>call(resource -> {
            action.run(resource);
            return true;
        });
    }

    /**
     * Has the caller's resource disposed of, not lent again, when its outermost borrow ends. Never waits.
     *
     * @throws IllegalStateException if the caller has borrowed nothing
     */
    public void discard() {
        Lease<R> lease = leaseOf(Strand.current());
        if (lease == null) {
            throw new IllegalStateException(Strand.current() + " holds no resource of this pool. Call discard inside"
                    + " the block given to use or call, in the fiber that borrowed.");
        }
        lease.discarded = true;
    }

    /** Makes resources until the pool is at its limit. This is a wait, and throws as {@link #call} does. */
    public void fill() {
        Fibers.checkpoint();
        while (size() < limit) {
            permits.withPermit(() -> {
                guard.lock();
                boolean open = !closed;
                boolean room = open && size < limit;
                size += room ? 1 : 0;
                guard.unlock();
                checkOpen(open);
                if (room) {
                    takeBack(make(), false);
                }
            });
        }
    }

    /**
     * An object that borrows a resource for each call of a method of {@code type}, and passes the call on. Inside a
     * borrow, calls go to the borrowed resource. Use a borrow for anything that spans calls, such as a transaction or a
     * statement, since otherwise the resource may go to someone else as soon as each call returns. {@code close()} on
     * the proxy does nothing. A checked exception of the factory comes out as it is from a method that declares it.
     *
     * @throws IllegalArgumentException unless {@code type} is an interface
     */
    public <I> I proxy(Class<I> type) {
        if (!type.isInterface()) {
            throw new IllegalArgumentException(
                    type.getName() + " is not an interface. Pass one that the pool's resources implement.");
        }
        return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, (self, method, args) -> {
            if (method.getDeclaringClass() == Object.class) {
                return switch (method.getName()) {
                    case "equals" -> self == Objects.requireNonNull(args)[0];
                    case "hashCode" -> System.identityHashCode(self);
                    default -> "pooled " + type.getName();
                };
            }
            boolean closes = method.getName().equals("close") && args == null && method.getReturnType() == void.class;
            return closes ? null : forward(type, method, args);
        }));
    }

    private @Nullable Object forward(Class<?> type, Method method, @Nullable Object @Nullable [] args)
            throws Throwable {
        try {
            return this.<@Nullable Object, ReflectiveOperationException>call(resource -> {
                if (!type.isInstance(resource)) {
                    throw new IllegalArgumentException(
                            "The pool's " + resource.getClass().getName() + " is no " + type.getName()
                                    + ". Ask for a proxy of an interface that it implements.");
                }
                if (!method.canAccess(resource)) {
                    method.setAccessible(true);
                }
                return method.invoke(resource, args);
            });
        } catch (InvocationTargetException ofResource) {
            throw Objects.requireNonNull(ofResource.getCause());
        } catch (FactoryFailedException ofFactory) {
            Throwable cause = Objects.requireNonNullElse(ofFactory.getCause(), ofFactory);
            throw Stream.of(method.getExceptionTypes()).anyMatch(declared -> declared.isInstance(cause))
                    ? cause
                    : ofFactory;
        }
    }

    private List<Strand> borrowers() {
        guard.lock();
        try {
            return new ArrayList<>(leases.keySet());
        } finally {
            guard.unlock();
        }
    }

    private void enrol(Strand borrower, Lease<R> lease) {
        guard.lock();
        try {
            leases.put(borrower, lease);
        } finally {
            guard.unlock();
        }
    }

    /** The lease of {@code caller}, or of the nearest strand that it is a coroutine inside. */
    private @Nullable Lease<R> leaseOf(Strand caller) {
        Lease<R> lease = null;
        guard.lock();
        for (Strand strand = caller; strand != null && lease == null; strand = CallChain.resumerOf(strand)) {
            lease = leases.get(strand);
        }
        guard.unlock();
        if (lease != null && !lease.isOpenTo(caller)) {
            throw new IllegalStateException(caller + " cannot use its resource while a generator or continuation of it"
                    + " does. Borrow outside the interjection.");
        }
        return lease;
    }

    private void refuseIfAllAreHeldUpBy(Strand borrower) {
        boolean hopeless;
        guard.lock();
        try {
            hopeless = !closed && leases.size() == limit;
            for (Iterator<Lease<R>> out = leases.values().iterator(); hopeless && out.hasNext(); ) {
                hopeless = out.next().isHeldUpBy(borrower);
            }
        } finally {
            guard.unlock();
        }
        if (hopeless) {
            Fibers.checkpoint();
            throw new IllegalStateException("Every resource of this pool is lent to a caller or a suspended generator"
                    + " of " + borrower + ", so none can come back while it waits. Pass the resource along, or raise"
                    + " the pool's limit.");
        }
    }

    private R obtain() {
        while (true) {
            guard.lock();
            boolean open = !closed;
            R resource = idle.pollFirst();
            size += open && resource == null ? 1 : 0;
            guard.unlock();
            checkOpen(open);
            if (resource == null) {
                return make();
            }
            if (passesCheck(resource)) {
                return resource;
            }
            Fibers.checkpoint(); // a check that failed from our own cancellation must not cost the next resource too
        }
    }

    /** Makes a resource that {@code size} already counts. */
    private R make() {
        try {
            return Objects.requireNonNull(
                    factory.run(), "The pool's factory returned null. Throw to report a failure.");
        } catch (Throwable e) {
            shrink();
            throw Throwables.rethrow(
                    e instanceof RuntimeException || e instanceof Error ? e : new FactoryFailedException(e));
        }
    }

    private boolean passesCheck(R resource) {
        Call<? super R, Boolean, ?> isHealthy = check;
        boolean healthy = false;
        try {
            healthy = isHealthy == null || isHealthy.run(resource);
        } catch (Exception e) {
            LOG.log(Level.WARNING, "A pool's health check threw, so the resource is disposed of", e);
        } finally {
            if (!healthy) {
                dispose(resource);
            }
        }
        return healthy;
    }

    private void takeBack(R resource, boolean discarded) {
        guard.lock();
        boolean kept = !closed && !discarded;
        try {
            if (kept) {
                idle.addLast(resource);
            }
        } finally {
            guard.unlock();
        }
        if (!kept) {
            dispose(resource);
        }
    }

    private void dispose(R resource) {
        try {
            Fibers.<Exception>shield(() -> disposer.run(resource));
        } catch (Exception e) {
            LOG.log(Level.WARNING, "A pool could not dispose of a resource", e);
        } finally {
            shrink();
        }
    }

    private void shrink() {
        guard.lock();
        size--;
        guard.unlock();
    }

    private static void closeIfCloseable(Object resource) throws Exception {
        if (resource instanceof AutoCloseable closeable) {
            closeable.close();
        }
    }

    private static void checkOpen(boolean open) {
        if (!open) {
            throw new IllegalStateException("The pool is closed. Close it only after its last borrower.");
        }
    }

    /** Gives this pool the name by which fiber dumps show it, and returns it. */
    public Pool<R> named(String name) {
        permits.named(name);
        return this;
    }

    /** How many resources there are: idle, lent or being made. */
    public int size() {
        guard.lock();
        int count = size;
        guard.unlock();
        return count;
    }

    /** How many resources are idle. */
    public int available() {
        guard.lock();
        int count = idle.size();
        guard.unlock();
        return count;
    }

    /** How many borrowers are waiting. */
    public int waiting() {
        return permits.waiting();
    }

    /**
     * Refuses further borrowers, waiting ones included, and disposes of the idle resources. Those that are lent are
     * disposed of as they come back. Works in a cancelled scope, and waits only if the disposer does.
     */
    @Override
    public void close() {
        boolean first;
        List<R> unused;
        guard.lock();
        try {
            unused = new ArrayList<>(idle);
            first = !closed;
            closed = true;
            idle.clear();
        } finally {
            guard.unlock();
        }
        if (first) {
            permits.release(); // each waiting borrower gets this one in turn, finds the pool closed, and passes it on
        }
        unused.forEach(this::dispose);
    }
}
