package dev.motet.test.agent;

import java.lang.classfile.ClassModel;
import java.lang.classfile.FieldModel;
import java.lang.classfile.MethodModel;
import java.lang.classfile.constantpool.ClassEntry;
import java.lang.classfile.constantpool.MemberRefEntry;
import java.lang.reflect.AccessFlag;
import java.util.Collections;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * An index of the volatile fields and synchronized methods of an application's classes. It reads their class files, since a
 * transformer must load no class. Safe from any thread.
 */
final class SharedMembers {
    /** A longer line of superclasses can only be a circle in broken class files. */
    private static final int MAX_SUPERCLASSES = 100;

    private record Declared(Set<String> members, @Nullable String superclass) {}

    private static final Declared NOTHING = new Declared(Set.of(), null);

    private final Map<ClassLoader, Map<String, Declared>> byLoader = Collections.synchronizedMap(new WeakHashMap<>());

    /** Makes a class known that may have no file. */
    void learn(ClassLoader loader, ClassModel model) {
        classesOf(loader).put(model.thisClass().asInternalName(), declaredBy(model));
    }

    boolean contains(ClassLoader loader, MemberRefEntry member) {
        Map<String, Declared> classes = classesOf(loader);
        String key = member.name().stringValue() + member.type().stringValue();
        String owner = member.owner().asInternalName();
        for (int i = 0; owner != null && !owner.startsWith("java/") && i < MAX_SUPERCLASSES; i++) {
            Declared declared = classes.get(owner);
            if (declared == null) {
                declared = read(loader, owner);
                classes.put(owner, declared);
            }
            if (declared.members.contains(key)) {
                return true;
            }
            owner = declared.superclass;
        }
        return false;
    }

    private Map<String, Declared> classesOf(ClassLoader loader) {
        return byLoader.computeIfAbsent(loader, _ -> new ConcurrentHashMap<>());
    }

    private static Declared read(ClassLoader loader, String name) {
        try {
            return name.startsWith("[") || name.startsWith("dev/motet/fiber/")
                    ? NOTHING
                    : ClassFiles.parse(loader, name)
                            .map(SharedMembers::declaredBy)
                            .orElse(NOTHING);
        } catch (IllegalArgumentException malformed) {
            return NOTHING;
        }
    }

    private static Declared declaredBy(ClassModel model) {
        Set<String> members = new HashSet<>();
        for (FieldModel field : model.fields()) {
            if (field.flags().has(AccessFlag.VOLATILE)) {
                members.add(field.fieldName().stringValue() + field.fieldType().stringValue());
            }
        }
        for (MethodModel method : model.methods()) {
            if (method.flags().has(AccessFlag.SYNCHRONIZED)) {
                members.add(
                        method.methodName().stringValue() + method.methodType().stringValue());
            }
        }
        return new Declared(
                members, model.superclass().map(ClassEntry::asInternalName).orElse(null));
    }
}
