package dev.motet.servlet.container;

import static java.lang.classfile.Attributes.runtimeVisibleAnnotations;

import jakarta.servlet.ServletException;
import java.io.IOException;
import java.io.InputStream;
import java.lang.System.Logger.Level;
import java.lang.classfile.Annotation;
import java.lang.classfile.AttributedElement;
import java.lang.classfile.ClassFile;
import java.lang.classfile.ClassModel;
import java.lang.reflect.AccessibleObject;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Makes the objects that an app names by class, and calls their life-cycle methods. */
final class Instances {
    private static final Pattern INJECTION = Pattern.compile(
            "jakarta\\.(annotation\\.Resource|ejb\\.EJB|persistence\\.Persistence(Context|Unit)|inject\\.Inject)");

    private final Deque<Object> made = new ArrayDeque<>();

    <T> T create(Class<T> type) throws ServletException {
        try {
            refuseInjection(type);
            T instance = type.getConstructor().newInstance();
            call(instance, "jakarta.annotation.PostConstruct");
            if (!marked(type, "jakarta.annotation.PreDestroy").isEmpty()) {
                synchronized (made) {
                    made.push(instance);
                }
            }
            return instance;
        } catch (NoSuchMethodException | IllegalAccessException | InstantiationException e) {
            throw new ServletException(
                    type.getName() + " cannot be made. It must be public, with a public constructor of no arguments.",
                    e);
        } catch (InvocationTargetException | LinkageError | Unsupported e) {
            throw Container.failure(type.getName() + " could not be made", e);
        }
    }

    /** A library's class may have members whose types are absent, and then has no use for these annotations. */
    private static <M> List<M> members(Class<?> type, Function<Class<?>, M[]> declared) {
        List<M> members = new ArrayList<>();
        for (Class<?> level = type; level != null; level = level.getSuperclass()) {
            try {
                members.addAll(0, List.of(declared.apply(level)));
            } catch (NoClassDefFoundError e) {
                Container.LOG.log(Level.DEBUG, "Could not read the annotations of " + level.getName(), e);
            }
        }
        return members;
    }

    private static Stream<String> annotations(AccessibleObject member) {
        return Stream.of(member.getAnnotations())
                .map(annotation -> annotation.annotationType().getName());
    }

    private static void refuseInjection(Class<?> type) {
        Stream.<AccessibleObject>concat(
                        members(type, Class::getDeclaredFields).stream(),
                        members(type, Class::getDeclaredMethods).stream())
                .filter(member -> annotations(member).anyMatch(INJECTION.asMatchPredicate()))
                .findFirst()
                .ifPresent(member -> {
                    throw Unsupported.jndi(member.toString());
                });
        for (Class<?> level = type; level != null && level.getClassLoader() != null; level = level.getSuperclass()) {
            if (namesInjection(level)) {
                throw Unsupported.jndi(level.getName());
            }
        }
    }

    /** Reflection drops an annotation whose class is absent, as it is when a war counts on a server to bring it. */
    private static boolean namesInjection(Class<?> type) {
        try (InputStream in = type.getResourceAsStream("/" + type.getName().replace('.', '/') + ".class")) {
            if (in == null) {
                return false;
            }
            ClassModel model = ClassFile.of().parse(in.readAllBytes());
            return Stream.<AttributedElement>concat(model.fields().stream(), model.methods().stream())
                    .flatMap(member -> member.findAttribute(runtimeVisibleAnnotations()).stream())
                    .flatMap(attribute -> attribute.annotations().stream())
                    .map(Annotation::classSymbol)
                    .map(symbol -> symbol.packageName() + "." + symbol.displayName())
                    .anyMatch(INJECTION.asMatchPredicate());
        } catch (IOException | IllegalArgumentException e) {
            Container.LOG.log(Level.DEBUG, "Could not read the class file of " + type.getName(), e);
            return false;
        }
    }

    private static Collection<Method> marked(Class<?> type, String annotation) {
        Map<String, Method> byName = new LinkedHashMap<>(); // so that one which is overridden is called once
        for (Method method : members(type, Class::getDeclaredMethods)) {
            if (annotations(method).anyMatch(annotation::equals)) {
                byName.put(Modifier.isPrivate(method.getModifiers()) ? method.toString() : method.getName(), method);
            }
        }
        return byName.values();
    }

    private static void call(Object instance, String annotation)
            throws IllegalAccessException, InvocationTargetException {
        for (Method method : marked(instance.getClass(), annotation)) {
            method.setAccessible(true);
            method.invoke(instance);
        }
    }

    void destroy() {
        List<Object> all;
        synchronized (made) {
            all = List.copyOf(made);
        }
        all.forEach(instance -> Container.quietly(instance, () -> call(instance, "jakarta.annotation.PreDestroy")));
    }
}
