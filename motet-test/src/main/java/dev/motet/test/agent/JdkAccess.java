package dev.motet.test.agent;

import dev.motet.fiber.Fibers;
import dev.motet.internal.Throwables;
import java.lang.classfile.ClassFile;
import java.lang.constant.ClassDesc;
import java.lang.constant.ConstantDescs;
import java.lang.instrument.Instrumentation;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import java.net.SocketImpl;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The agent's access to the private members of {@code java.base}. A member that is missing is a {@link LinkageError} with its
 * name.
 */
public final class JdkAccess {
    private static MethodHandles.@Nullable Lookup base;

    private JdkAccess() {}

    /** Also does what Motet's {@code --add-opens} flag does, so that the agent's own flag is enough. */
    static void open(Instrumentation instrumentation) {
        Set<Module> own = Set.of(JdkAccess.class.getModule());
        Set<Module> motet = Set.copyOf(List.of(JdkAccess.class.getModule(), Fibers.class.getModule()));
        instrumentation.redefineModule(
                Object.class.getModule(),
                Set.of(),
                Map.of("sun.net", own),
                Map.of("java.lang", motet),
                Set.of(),
                Map.of());
    }

    static MethodHandles.Lookup inJavaLang() throws IllegalAccessException {
        return MethodHandles.privateLookupIn(Thread.class, MethodHandles.lookup());
    }

    static void grant(MethodHandles.Lookup lookup) {
        base = lookup;
    }

    private interface Search<T> {
        T in(MethodHandles.Lookup lookup, Class<?> owner) throws ReflectiveOperationException;
    }

    private static <T> T find(String owner, String member, Search<T> search) {
        try {
            Class<?> type = Class.forName(owner);
            return search.in(MethodHandles.privateLookupIn(type, Objects.requireNonNull(base)), type);
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("It has no " + owner + "." + member, e);
        }
    }

    /** A method, or a constructor if it is named {@code <init>}. All its reference types become {@code Object}. */
    static MethodHandle method(String owner, String name, String descriptor) {
        MethodType type = MethodType.fromMethodDescriptorString(descriptor, null);
        MethodHandle found = find(owner, name, (lookup, in) -> {
            if (name.equals(ConstantDescs.INIT_NAME)) {
                return lookup.findConstructor(in, type);
            }
            return lookup.unreflect(in.getDeclaredMethod(name, type.parameterArray()));
        });
        return found.asType(found.type().erase());
    }

    /** What reads a field. All its reference types become {@code Object}. */
    static MethodHandle getter(String owner, String name) {
        MethodHandle found = find(owner, name, (lookup, in) -> lookup.unreflectGetter(in.getDeclaredField(name)));
        return found.asType(found.type().erase());
    }

    static MethodHandle setter(String owner, String name) {
        return find(owner, name, (lookup, in) -> lookup.unreflectSetter(in.getDeclaredField(name)));
    }

    static Object constant(String owner, String name) {
        try {
            return getter(owner, name).invoke();
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    /** Makes instances of a subclass of {@code type} that the JDK takes for its own kind of socket. */
    public static Supplier<SocketImpl> asPlatformSocket(Class<? extends SocketImpl> type) {
        ClassDesc superclass = ClassDesc.of(type.getName());
        byte[] bytes = ClassFile.of().build(ClassDesc.of(JdkAccess.class.getPackageName(), "PlatformSocket"), made -> {
            made.withSuperclass(superclass).withInterfaceSymbols(ClassDesc.of("sun.net.PlatformSocketImpl"));
            Bridge.constructor(made, superclass);
        });
        try {
            Constructor<?> constructor =
                    MethodHandles.lookup().defineClass(bytes).getConstructor();
            return () -> {
                try {
                    return (SocketImpl) constructor.newInstance();
                } catch (ReflectiveOperationException e) {
                    throw new LinkageError("A simulated socket could not be made", e);
                }
            };
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("It has no sun.net.PlatformSocketImpl", e);
        }
    }
}
