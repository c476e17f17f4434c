package dev.motet.test;

import dev.motet.test.isolation.FreshLoader;
import java.lang.annotation.Annotation;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.platform.commons.support.AnnotationSupport;
import org.junit.platform.commons.support.HierarchyTraversalMode;
import org.junit.platform.commons.support.ReflectionSupport;

/**
 * A {@link SimulationTest} method that Motet calls itself, because JUnit lets a method run only once for each invocation. Each
 * run has a new instance, with the {@code @BeforeEach} and {@code @AfterEach} methods. It reuses the values that extensions have
 * injected into the fields and parameters of JUnit's own instance.
 */
final class TestMethod implements Scenario {
    private final Method method;
    private final List<?> arguments;

    /** JUnit's instances, and those of the present run. The outermost comes first if the class is nested. */
    private final List<Object> originals;

    private final List<Object> instances = new ArrayList<>();

    TestMethod(Method method, List<?> arguments, List<Object> originals) {
        this.method = method;
        this.arguments = arguments;
        this.originals = originals;
    }

    /** False if a constructor or a method around the test has parameters, which only JUnit can supply. */
    boolean isPlayable() {
        boolean playable = true;
        for (int depth = 0; depth < originals.size(); depth++) {
            Class<?> type = originals.get(depth).getClass();
            playable &= type.getDeclaredConstructors()[0].getParameterCount() == Math.min(depth, 1)
                    && Stream.concat(around(type, BeforeEach.class).stream(), around(type, AfterEach.class).stream())
                            .allMatch(each -> each.getParameterCount() == 0);
        }
        return playable;
    }

    private static List<Method> around(Class<?> type, Class<? extends Annotation> annotation) {
        return AnnotationSupport.findAnnotatedMethods(
                type,
                annotation,
                annotation == BeforeEach.class ? HierarchyTraversalMode.TOP_DOWN : HierarchyTraversalMode.BOTTOM_UP);
    }

    @Override
    public Class<?> home() {
        return method.getDeclaringClass();
    }

    @Override
    public void setUp(@Nullable FreshLoader loader) throws ReflectiveOperationException {
        instances.clear();
        for (Object original : originals) {
            Object instance = instances.isEmpty()
                    ? ReflectionSupport.newInstance(versionOf(original.getClass(), loader))
                    : ReflectionSupport.newInstance(versionOf(original.getClass(), loader), instances.getLast());
            lendFields(original, instance, loader);
            instances.add(instance);
        }
        for (Object instance : instances) {
            around(instance.getClass(), BeforeEach.class)
                    .forEach(before -> ReflectionSupport.invokeMethod(before, instance));
        }
    }

    private static void lendFields(Object original, Object instance, @Nullable FreshLoader loader)
            throws ReflectiveOperationException {
        for (Field field : ReflectionSupport.findFields(
                original.getClass(),
                each -> each.getAnnotations().length > 0 && !Modifier.isFinal(each.getModifiers()),
                HierarchyTraversalMode.TOP_DOWN)) {
            Field own = versionOf(field.getDeclaringClass(), loader).getDeclaredField(field.getName());
            if (own.getType() == field.getType()) {
                ReflectionSupport.makeAccessible(own)
                        .set(instance, ReflectionSupport.makeAccessible(field).get(original));
            }
        }
    }

    @Override
    public @Nullable Object run(@Nullable FreshLoader loader) throws NoSuchMethodException {
        Class<?>[] parameters = Stream.of(method.getParameterTypes())
                .map(type -> versionOf(type, loader))
                .toArray(Class<?>[]::new);
        return ReflectionSupport.invokeMethod(
                versionOf(home(), loader).getDeclaredMethod(method.getName(), parameters),
                instances.getLast(),
                arguments.toArray());
    }

    @Override
    public void tearDown() {
        for (Object instance : instances.reversed()) {
            around(instance.getClass(), AfterEach.class)
                    .forEach(after -> ReflectionSupport.invokeMethod(after, instance));
        }
    }

    private static Class<?> versionOf(Class<?> type, @Nullable FreshLoader loader) {
        return loader == null ? type : loader.versionOf(type);
    }
}
