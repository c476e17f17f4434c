package dev.motet.test.agent;

import dev.motet.internal.Classes;
import java.lang.classfile.ClassModel;
import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.lang.instrument.UnmodifiableClassException;
import java.security.ProtectionDomain;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * The Java agent's installation in this JVM. It rewrites classes to call the hooks, and knows whether that has been done. Safe
 * from any thread.
 */
public final class Agent {
    /** A class loader whose classes have been through {@link #rewrite} already. */
    public interface RewritesItself {}

    /** The services that the agent needs from the simulator. */
    public interface Simulations extends ToIntFunction<Thread> {
        /** The class of the threads on which simulations run. */
        Class<? extends Thread> carrierClass();

        /** Loads what hooks need in order to let a class be loaded. Called when {@code java.lang} is open. */
        void prepare();

        /** The ordinal of the {@link Control} over {@code carrier}, which is under the caller. */
        @Override
        int applyAsInt(Thread carrier);

        /** Runs {@code work} as if the caller were in no simulation. */
        <T extends @Nullable Object> T outside(Supplier<T> work);
    }

    private static volatile @Nullable ClassRewriter rewriter;
    private static volatile @Nullable String failure;

    private Agent() {}

    public static boolean isInstalled() {
        return rewriter != null;
    }

    /** Throws if the agent was asked for and could not do its work, since tests would else pass without it. */
    public static void checkHealth() {
        if (failure != null) {
            throw new IllegalStateException("Motet's agent does not fit JDK " + Runtime.version() + ". " + failure
                    + ". Use JDK 25 or a later release of Motet, or leave the agent out.");
        }
    }

    /**
     * Makes classes call the hooks that {@code declarers} have, from now on. It throws nothing, as that would abort the
     * JVM; {@link #checkHealth} does.
     */
    public static synchronized void install(
            Instrumentation instrumentation, List<Class<?>> declarers, Simulations simulations) {
        if (rewriter != null || failure != null) {
            return;
        }
        try {
            HookTable table = new HookTable(declarers);
            JdkAccess.open(instrumentation);
            JdkAccess.grant(Bridge.define(table, simulations.carrierClass(), simulations));
            Classes.initialise(JdkInternals.class, IdentityHashes.class, Control.class);
            simulations.prepare();
            Classes.initialise(declarers.toArray(Class<?>[]::new));
            ClassRewriter made = new ClassRewriter(table);
            Transformer transformer = new Transformer(made, simulations);
            transformer.warmUp();
            instrumentation.addTransformer(transformer, true);
            retransformLoaded(instrumentation, made);
            rewriter = made;
        } catch (ReflectiveOperationException | UnmodifiableClassException | LinkageError | RuntimeException e) {
            Throwable cause = e instanceof ExceptionInInitializerError && e.getCause() != null ? e.getCause() : e;
            failure = cause.getClass() == LinkageError.class ? cause.getMessage() : cause.toString();
        }
    }

    /** The JVM shows a transformer no class that the transformer's own work loads, hence the further rounds. */
    private static void retransformLoaded(Instrumentation instrumentation, ClassRewriter rewriter)
            throws UnmodifiableClassException {
        Set<String> seen = new HashSet<>();
        List<Class<?>> stale = new ArrayList<>();
        do {
            stale.clear();
            for (Class<?> type : instrumentation.getAllLoadedClasses()) {
                if (instrumentation.isModifiableClass(type) && seen.add(type.getName()) && isStale(type, rewriter)) {
                    stale.add(type);
                }
            }
            if (!stale.isEmpty()) {
                instrumentation.retransformClasses(stale.toArray(new Class<?>[0]));
            }
        } while (!stale.isEmpty());
    }

    private static boolean isStale(Class<?> type, ClassRewriter rewriter) {
        String name = type.getName().replace('.', '/');
        Origin origin = Origin.of(type);
        if (origin == Origin.APPLICATION || origin == Origin.NETTY) {
            IdentityHashes.assignByName(type);
            return origin == Origin.NETTY || !Origin.isBundled(type);
        }
        ClassModel model = rewriter.concerns(name, origin, true)
                ? ClassFiles.parse(null, name).orElse(null)
                : null;
        return model != null && rewriter.wouldChange(model, origin);
    }

    /** The file of an application's class as the agent would load it, or as it is if there is no agent. */
    public static byte[] rewrite(ClassLoader loader, byte[] bytes) {
        ClassRewriter installed = rewriter;
        byte[] rewritten = installed == null ? null : installed.rewrite(loader, Origin.APPLICATION, bytes);
        return rewritten == null ? bytes : rewritten;
    }

    private record Transformer(ClassRewriter rewriter, Simulations simulations) implements ClassFileTransformer {
        /** Loads the classes that rewriting uses, since a class that is being transformed cannot be used for that. */
        void warmUp() {
            for (Class<?> sample : List.of(ClassLoader.class, Thread.class, ConcurrentHashMap.class)) {
                String name = sample.getName().replace('.', '/');
                transform(null, name, null, null, Objects.requireNonNull(ClassFiles.read(null, name)));
            }
            ClassLoader own = Objects.requireNonNull(Agent.class.getClassLoader());
            byte[] agent = ClassFiles.read(own, Agent.class.getName().replace('.', '/'));
            rewriter.rewrite(own, Origin.APPLICATION, Objects.requireNonNull(agent));
        }

        @Override
        public byte @Nullable [] transform(
                @Nullable ClassLoader loader,
                @Nullable String name,
                @Nullable Class<?> redefined,
                @Nullable ProtectionDomain domain,
                byte[] bytes) {
            if (name == null || (loader instanceof RewritesItself && redefined == null)) {
                return null;
            }
            Origin origin = Origin.of(loader, name, domain);
            if (loader instanceof RewritesItself || !rewriter.concerns(name, origin, false)) {
                return null;
            }
            try {
                return simulations.<byte @Nullable []>outside(() -> rewriter.rewrite(loader, origin, bytes));
            } catch (RuntimeException | LinkageError e) {
                if (loader == null) {
                    failure = "Its class " + name + " could not be rewritten: " + e;
                } else { // not a logger, whose own classes may be the ones that are loading
                    System.err.println("Motet's agent cannot rewrite " + name.replace('/', '.')
                            + ", so simulations will not control that class: " + e);
                }
                return null;
            }
        }
    }
}
