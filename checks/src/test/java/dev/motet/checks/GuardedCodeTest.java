package dev.motet.checks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.lang.classfile.ClassFile;
import java.lang.classfile.ClassModel;
import java.lang.classfile.CodeElement;
import java.lang.classfile.CodeModel;
import java.lang.classfile.MethodModel;
import java.lang.classfile.Opcode;
import java.lang.classfile.constantpool.ClassEntry;
import java.lang.classfile.instruction.ConstantInstruction;
import java.lang.classfile.instruction.FieldInstruction;
import java.lang.classfile.instruction.InvokeInstruction;
import java.lang.classfile.instruction.NewObjectInstruction;
import java.lang.constant.ClassDesc;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * From JDK 26, the first use of a class can unmount a virtual thread, which the holder of a Guard must never be. This
 * reads the code between each lock and the next unlock, and the methods of Motet's that it calls. Each class of Motet's
 * that is used there must be one that some class initialises ahead, with Classes.initialise.
 */
class GuardedCodeTest {
    private static final String GUARD = "dev/motet/internal/Guard";

    private final Map<String, ClassModel> classes = new HashMap<>();
    private final Set<String> initialisedAhead = new HashSet<>();
    private final Set<String> late = new TreeSet<>();
    private int guardedStretches;

    @Test
    void noClassIsFirstUsedUnderAGuard() throws IOException {
        for (Library library : Library.all()) {
            try (Stream<Path> files = Files.walk(library.classes().resolve("dev"))) {
                for (Path file :
                        files.filter(path -> path.toString().endsWith(".class")).toList()) {
                    ClassModel type = ClassFile.of().parse(file);
                    classes.put(type.thisClass().asInternalName(), type);
                }
            }
        }
        classes.values().forEach(type -> type.methods().forEach(this::noteInitialised));
        classes.forEach(
                (name, type) -> type.methods().forEach(method -> scan(name, name, method, false, new HashSet<>())));
        assertThat(guardedStretches).isGreaterThan(100);
        assertThat(late).isEmpty();
    }

    private static List<CodeElement> code(MethodModel method) {
        return method.code().map(CodeModel::elementList).orElse(List.of());
    }

    private void noteInitialised(MethodModel method) {
        Set<String> named = new HashSet<>();
        for (CodeElement element : code(method)) {
            if (element instanceof ConstantInstruction constant && constant.constantValue() instanceof ClassDesc type) {
                named.add(type.descriptorString().replaceAll("^L|;$", ""));
            } else if (element instanceof InvokeInstruction call) {
                if (call.owner().asInternalName().equals("dev/motet/internal/Classes")) {
                    initialisedAhead.addAll(named);
                }
                named.clear();
            }
        }
    }

    /** {@code holder} is the class that took the guard, and {@code owner} the one that declares {@code method}. */
    private void scan(String holder, String owner, MethodModel method, boolean entersGuarded, Set<MethodModel> seen) {
        if (!seen.add(method)) {
            return;
        }
        boolean guarded = entersGuarded;
        for (CodeElement element : code(method)) {
            if (element instanceof InvokeInstruction call && isA(call.owner().asInternalName(), GUARD)) {
                String name = call.name().stringValue();
                if (name.equals("lock") || name.startsWith("lockWith")) {
                    guarded = true;
                    guardedStretches++;
                    continue;
                } else if (name.startsWith("unlock")) {
                    guarded = false;
                    continue;
                }
            }
            ClassEntry used = guarded ? initialisedBy(element) : null;
            if (used != null && isLate(used.asInternalName(), holder, owner)) {
                late.add(holder + " uses " + used.asInternalName());
            }
            if (guarded && element instanceof InvokeInstruction call) {
                follow(holder, call, seen);
                guarded = !call.name().stringValue().contains("Unlock");
            }
        }
    }

    private static ClassEntry initialisedBy(CodeElement element) {
        return switch (element) {
            case NewObjectInstruction made -> made.className();
            case FieldInstruction field when field.opcode() == Opcode.GETSTATIC -> field.owner();
            case InvokeInstruction call when call.opcode() == Opcode.INVOKESTATIC -> call.owner();
            default -> null;
        };
    }

    private boolean isLate(String used, String holder, String owner) {
        return classes.containsKey(used) && !isA(holder, used) && !isA(owner, used) && !initialisedAhead.contains(used);
    }

    private void follow(String holder, InvokeInstruction call, Set<MethodModel> seen) {
        for (String name = call.owner().asInternalName(); classes.containsKey(name); name = superclassOf(name)) {
            for (MethodModel method : classes.get(name).methods()) {
                if (method.methodName().equals(call.name())
                        && method.methodType().equals(call.type())) {
                    scan(holder, name, method, true, seen);
                    return;
                }
            }
        }
    }

    private boolean isA(String type, String ancestor) {
        return type.equals(ancestor) || (classes.containsKey(type) && isA(superclassOf(type), ancestor));
    }

    private String superclassOf(String type) {
        return classes.get(type).superclass().orElseThrow().asInternalName();
    }
}
