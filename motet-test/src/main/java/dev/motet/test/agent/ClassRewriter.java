package dev.motet.test.agent;

import java.lang.classfile.ClassModel;
import java.lang.classfile.MethodModel;
import java.lang.classfile.constantpool.MemberRefEntry;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A rewriter of class files, which makes them call the hooks. It adds and removes no member. Safe from any thread. */
final class ClassRewriter {
    static final String CLASS_LOADER = "java/lang/ClassLoader";

    /**
     * Libraries that get no preemption points. All that their threads share is caches, which a static mapper keeps from run to run
     * and tidies every so many calls, so that no two runs of a seed would pass the same points.
     */
    private static final List<String> ONLY_CACHES = List.of("tools/jackson/", "com/fasterxml/jackson/");

    private final HookTable table;
    private final SharedMembers shared = new SharedMembers();

    ClassRewriter(HookTable table) {
        this.table = table;
    }

    /** Whether a class may have to change, going by its name alone. */
    boolean concerns(String name, Origin origin, boolean initialised) {
        return table.hasMemberOf(name) || !(origin == Origin.FOUNDATION || (origin == Origin.TOOL && initialised));
    }

    /** Whether {@link #rewrite} would change a class of the JDK that is loaded already. */
    boolean wouldChange(ClassModel model, Origin origin) {
        return !changesTo(model, origin, null, true).isEmpty();
    }

    /** Null if the class stays as it is. */
    byte @Nullable [] rewrite(@Nullable ClassLoader loader, Origin origin, byte[] bytes) {
        ClassModel model = ClassFiles.FORMAT.parse(bytes);
        if (origin != Origin.APPLICATION
                || loader == null
                || Origin.startsWithAny(model.thisClass().asInternalName(), ONLY_CACHES)) {
            return rewrite(model, changesTo(model, origin, null, false));
        }
        shared.learn(loader, model);
        try {
            return rewrite(model, changesTo(model, origin, member -> shared.contains(loader, member), false));
        } catch (IllegalArgumentException tooLong) {
            return rewrite(model, changesTo(model, origin, null, false)); // a method has no room for preemption points
        }
    }

    private Map<String, MethodRewriter> changesTo(
            ClassModel model, Origin origin, @Nullable Predicate<MemberRefEntry> isShared, boolean initialised) {
        CodeRewriter instructions = new CodeRewriter(table, model, origin, isShared);
        Map<String, MethodRewriter> changes = new HashMap<>();
        for (MethodModel method : model.methods()) {
            if (method.code().isPresent()) {
                MethodRewriter rewriter = new MethodRewriter(table, model, method, origin, instructions);
                if (rewriter.changesAnything(initialised)) {
                    changes.put(keyOf(method), rewriter);
                }
            }
        }
        return changes;
    }

    private static byte @Nullable [] rewrite(ClassModel model, Map<String, MethodRewriter> changes) {
        if (changes.isEmpty()) {
            return null;
        }
        return ClassFiles.FORMAT.transformClass(model, (type, element) -> {
            MethodRewriter change = element instanceof MethodModel method ? changes.get(keyOf(method)) : null;
            if (change == null) {
                type.with(element);
            } else {
                change.writeTo(type);
            }
        });
    }

    private static String keyOf(MethodModel method) {
        return method.methodName().stringValue().concat(method.methodType().stringValue());
    }
}
