package dev.motet.test.agent;

import java.lang.classfile.ClassModel;
import java.lang.classfile.FieldModel;
import java.lang.classfile.MethodModel;
import java.lang.constant.ClassDesc;
import java.lang.constant.ConstantDescs;
import java.lang.constant.MethodTypeDesc;
import java.lang.reflect.AccessFlag;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The hooks, by where they go, checked against this JDK. Immutable once made. Class names here have slashes. */
final class HookTable {
    /** A method whose calls a hook replaces. */
    record Callee(HookMethod hook, ClassDesc owner, String name, MethodTypeDesc type, boolean isStatic) {}

    final List<HookMethod> all = new ArrayList<>();
    private final Map<String, List<HookMethod>> inBodies = new HashMap<>();
    private final Map<String, Callee> callees = new HashMap<>();
    private final Map<String, HookMethod> reads = new HashMap<>();
    private final Map<Hook.Kind, HookMethod> places = new EnumMap<>(Hook.Kind.class);

    /** The classes that have a hooked body or field. */
    private final Set<String> owners = new HashSet<>();

    /** @throws LinkageError naming each member that this JDK lacks */
    HookTable(List<Class<?>> declarers) {
        Map<String, Optional<ClassModel>> models = new HashMap<>();
        List<String> missing = new ArrayList<>();
        for (Class<?> declarer : declarers) {
            for (Method method : declarer.getDeclaredMethods()) {
                if (method.isAnnotationPresent(Hook.class)) {
                    add(HookMethod.of(method), models, missing);
                }
            }
        }
        if (!missing.isEmpty()) {
            throw new LinkageError("It has no " + String.join(", no ", missing));
        }
    }

    private void add(HookMethod hook, Map<String, Optional<ClassModel>> models, List<String> missing) {
        all.add(hook);
        if (hook.hook().in().length == 0) {
            places.put(hook.kind(), hook);
        }
        for (String written : hook.hook().in()) {
            String owner = written.replace("?", "").replace('.', '/');
            boolean isLibrary = owner.startsWith("io/"); // of which a program may bring any version
            Optional<ClassModel> model = models.computeIfAbsent(
                    owner, name -> ClassFiles.parse(isLibrary ? HookTable.class.getClassLoader() : null, name));
            for (String member : hook.members()) {
                if (model.isPresent()
                        ? !bind(hook, owner, member, model.get()) && !isLibrary
                        : !written.endsWith("?")) {
                    missing.add(written.replace("?", "") + "." + member);
                }
            }
        }
    }

    private boolean bind(HookMethod hook, String owner, String member, ClassModel model) {
        boolean found = false;
        if (hook.kind() == Hook.Kind.READ) {
            reads.put(owner + "." + member, hook);
            owners.add(owner);
            for (FieldModel field : model.fields()) {
                found |= field.fieldName().equalsString(member)
                        && List.of(field.fieldTypeSymbol(), ConstantDescs.CD_Object)
                                .contains(hook.type().returnType());
            }
            return found;
        }
        for (MethodModel method : model.methods()) {
            if (!method.methodName().equalsString(member) || !hook.fits(method)) {
                continue;
            }
            if (hook.kind() == Hook.Kind.CALL) {
                boolean isStatic = method.flags().has(AccessFlag.STATIC);
                callees.put(
                        owner + "." + member + method.methodType(),
                        new Callee(hook, model.thisClass().asSymbol(), member, method.methodTypeSymbol(), isStatic));
                found = true;
            } else {
                found |= method.code().isPresent();
            }
        }
        if (hook.kind() != Hook.Kind.CALL) {
            List<HookMethod> hooks = inBodies.computeIfAbsent(owner, _ -> new ArrayList<>());
            if (hooks.isEmpty() || !hooks.getLast().method().equals(hook.method())) {
                hooks.add(hook);
            }
            owners.add(owner);
        }
        return found;
    }

    boolean hasMemberOf(String owner) {
        return owners.contains(owner);
    }

    List<HookMethod> inBodiesOf(String owner) {
        return inBodies.getOrDefault(owner, List.of());
    }

    @Nullable
    Callee callee(String owner, String name, String descriptor) {
        return callees.get(owner + "." + name + descriptor);
    }

    Callee calleeOf(HookMethod hook) {
        return callees.values().stream()
                .filter(callee -> callee.hook.method().equals(hook.method()))
                .findFirst()
                .orElseThrow();
    }

    @Nullable
    HookMethod atRead(String owner, String field) {
        return reads.get(owner + "." + field);
    }

    HookMethod at(Hook.Kind place) {
        return Objects.requireNonNull(places.get(place), place.name());
    }
}
