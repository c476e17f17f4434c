package dev.motet.test.agent;

import java.lang.classfile.ClassModel;
import java.lang.classfile.CodeBuilder;
import java.lang.classfile.CodeElement;
import java.lang.classfile.FieldModel;
import java.lang.classfile.MethodModel;
import java.lang.classfile.Opcode;
import java.lang.classfile.TypeKind;
import java.lang.classfile.constantpool.MemberRefEntry;
import java.lang.classfile.instruction.FieldInstruction;
import java.lang.classfile.instruction.InvokeDynamicInstruction;
import java.lang.classfile.instruction.InvokeInstruction;
import java.lang.classfile.instruction.MonitorInstruction;
import java.lang.constant.ClassDesc;
import java.lang.constant.ConstantDesc;
import java.lang.constant.ConstantDescs;
import java.lang.constant.DirectMethodHandleDesc;
import java.lang.constant.DynamicCallSiteDesc;
import java.lang.constant.MethodHandleDesc;
import java.lang.constant.MethodTypeDesc;
import java.lang.invoke.LambdaMetafactory;
import java.lang.reflect.AccessFlag;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The rewriter of one class's instructions, which decides what takes the place of each. No edit branches or changes the types on
 * the stack, so the method's stack map stays valid.
 */
final class CodeRewriter {
    /** A piece of code that replaces one instruction. */
    interface Edit extends Consumer<CodeBuilder> {}

    private static final List<String> SYNCHRONISERS = List.of(
            "java/util/concurrent/",
            "java/lang/invoke/VarHandle",
            "sun/misc/Unsafe",
            "java/util/Vector",
            "java/util/Hashtable",
            "java/util/Stack");
    private static final List<String> NOT_SYNCHRONISERS =
            List.of("java/util/concurrent/TimeUnit", "java/util/concurrent/ThreadLocalRandom");

    /** What a loop may poll, and what lets another thread begin. */
    private static final Set<String> THREAD_AND_CLOCK_METHODS = Set.of(
            "start",
            "isAlive",
            "getState",
            "interrupt",
            "interrupted",
            "isInterrupted",
            "nanoTime",
            "currentTimeMillis",
            "now",
            "instant",
            "millis");

    private static final Pattern COLLECTION =
            Pattern.compile("java/util/(Collection|List|Queue|Deque|(Sorted|Navigable|Sequenced)?(Map|Set))");
    private static final Set<String> VALUES = Set.of("java/lang/String", "java/lang/Integer", "java/lang/Long");
    private static final Set<String> BLOCKS = Set.of("Ldev/motet/fiber/Action;", "Ldev/motet/fiber/Block;");
    private static final ClassDesc LAMBDAS = ClassDesc.of("java.lang.invoke.LambdaMetafactory");

    private final HookTable table;
    private final ClassModel model;
    private final String name;
    private final Origin origin;

    /** Null if the class gets no preemption points. */
    private final @Nullable Predicate<MemberRefEntry> isShared;

    CodeRewriter(HookTable table, ClassModel model, Origin origin, @Nullable Predicate<MemberRefEntry> isShared) {
        this.table = table;
        this.model = model;
        this.name = model.thisClass().asInternalName();
        this.origin = origin;
        this.isShared = isShared;
    }

    /** Null if {@code element} stays as it is. */
    @Nullable
    Edit editOf(CodeElement element) {
        if (element instanceof FieldInstruction access) {
            return editOf(access);
        }
        if (origin == Origin.FOUNDATION || origin == Origin.TOOL) {
            return null;
        }
        if (element instanceof InvokeInstruction call) {
            return editOf(call);
        }
        if (element instanceof InvokeDynamicInstruction site && origin != Origin.JDK_LIBRARY) {
            return editOf(site);
        }
        if (isShared != null
                && element instanceof MonitorInstruction monitor
                && monitor.opcode() == Opcode.MONITORENTER) {
            return code -> preemptionPoint(call(code.dup(), table.at(Hook.Kind.LOCKING)))
                    .with(monitor);
        }
        return null;
    }

    private @Nullable Edit editOf(FieldInstruction access) {
        HookMethod hook = access.opcode() == Opcode.GETSTATIC
                ? table.atRead(access.owner().asInternalName(), access.name().stringValue())
                : null;
        if (hook != null) {
            return access.typeSymbol().equals(hook.type().returnType())
                    ? code -> call(code.with(access), hook)
                    : code -> call(code.with(access), hook).checkcast(access.typeSymbol());
        }
        if (origin == Origin.APPLICATION && setsConstant(access)) {
            String field = name + "." + access.name().stringValue();
            return code -> call(code.dup().loadConstant(field), table.at(Hook.Kind.CONSTANT))
                    .with(access);
        }
        return isShared != null && isShared.test(access.field())
                ? code -> preemptionPoint(code).with(access)
                : null;
    }

    private boolean setsConstant(FieldInstruction access) {
        if (access.opcode() != Opcode.PUTSTATIC || access.typeSymbol().isPrimitive()) {
            return false;
        }
        for (FieldModel field : model.fields()) {
            if (field.fieldName().equals(access.name())) {
                return field.flags().has(AccessFlag.FINAL);
            }
        }
        return false;
    }

    private @Nullable Edit editOf(InvokeInstruction call) {
        String owner = ownerOf(call);
        String method = call.name().stringValue();
        if ((method.equals("hashCode") && call.type().equalsString("()I") && call.opcode() != Opcode.INVOKESTATIC)
                || (method.equals("identityHashCode") && owner.equals("java/lang/System"))) {
            return VALUES.contains(owner)
                    ? null
                    : code -> call(code.dup(), table.at(Hook.Kind.HASH)).with(call);
        }
        HookMethod hook = call.opcode() == Opcode.INVOKESPECIAL
                ? null
                : replacement(owner, method, call.type().stringValue());
        Edit made = hook == null ? code -> code.with(call) : code -> call(code, hook);
        if (isShared != null && !method.equals(ConstantDescs.INIT_NAME)) {
            if (synchronises(owner, method) || isShared.test(call.method())) {
                return code -> made.accept(preemptionPoint(code));
            }
            if (call.opcode() == Opcode.INVOKEINTERFACE
                    && COLLECTION.matcher(owner).matches()) {
                return code -> showReceiver(code, call);
            }
        }
        return hook == null ? null : made;
    }

    /** A subclass of {@code Thread} calls the methods that it inherits under its own name. */
    private String ownerOf(InvokeInstruction call) {
        String owner = call.owner().asInternalName();
        if (!owner.equals(name)
                || model.superclass()
                        .filter(above -> above.name().equalsString("java/lang/Thread"))
                        .isEmpty()) {
            return owner;
        }
        for (MethodModel declared : model.methods()) {
            if (declared.methodName().equals(call.name())) {
                return owner;
            }
        }
        return "java/lang/Thread";
    }

    private @Nullable HookMethod replacement(String owner, String method, String descriptor) {
        HookTable.Callee callee = table.callee(owner, method, descriptor);
        return callee != null && (origin != Origin.JDK_LIBRARY || callee.hook().replacesCallsIn(name))
                ? callee.hook()
                : null;
    }

    private static boolean synchronises(String owner, String method) {
        if (owner.equals("java/lang/Thread") || owner.equals("java/lang/System") || owner.startsWith("java/time/")) {
            return THREAD_AND_CLOCK_METHODS.contains(method);
        }
        return Origin.startsWithAny(owner, SYNCHRONISERS) && !Origin.startsWithAny(owner, NOT_SYNCHRONISERS);
    }

    /**
     * Passes a call's receiver to the hook. It lies under the arguments on the stack, so they are kept in new local variables
     * meanwhile.
     */
    private void showReceiver(CodeBuilder code, InvokeInstruction call) {
        code.block(block -> {
            MethodTypeDesc type = call.typeSymbol();
            int[] slots = new int[type.parameterCount()];
            for (int i = 0; i < slots.length; i++) {
                slots[i] = block.allocateLocal(TypeKind.from(type.parameterType(i)));
            }
            for (int i = slots.length - 1; i >= 0; i--) {
                block.storeLocal(TypeKind.from(type.parameterType(i)), slots[i]);
            }
            call(block.dup(), table.at(Hook.Kind.COLLECTION_CALL));
            for (int i = 0; i < slots.length; i++) {
                block.loadLocal(TypeKind.from(type.parameterType(i)), slots[i]);
                if (!type.parameterType(i).isPrimitive()) {
                    block.aconst_null().astore(slots[i]); // or the frame would keep the argument alive
                }
            }
            block.with(call);
        });
    }

    /**
     * A reference such as {@code System::nanoTime} is pointed at the hook. A lambda for one of Motet's blocks is made
     * serialisable, which lets an isolated run learn what it calls and captures.
     */
    private @Nullable Edit editOf(InvokeDynamicInstruction site) {
        DirectMethodHandleDesc bootstrap = site.bootstrapMethod();
        if (!bootstrap.owner().equals(LAMBDAS) || !bootstrap.methodName().equals("metafactory")) {
            return null;
        }
        List<ConstantDesc> arguments = new ArrayList<>(site.bootstrapArgs());
        if (BLOCKS.contains(site.typeSymbol().returnType().descriptorString())) {
            arguments.add(LambdaMetafactory.FLAG_SERIALIZABLE);
            return relink(
                    site,
                    ConstantDescs.ofCallsiteBootstrap(
                            LAMBDAS, "altMetafactory", ConstantDescs.CD_CallSite, ConstantDescs.CD_Object.arrayType()),
                    arguments);
        }
        DirectMethodHandleDesc target = (DirectMethodHandleDesc) arguments.get(1);
        String owner = target.owner().descriptorString();
        HookMethod hook =
                replacement(owner.substring(1, owner.length() - 1), target.methodName(), target.lookupDescriptor());
        if (hook == null || !hook.type().equals(target.invocationType())) {
            return null;
        }
        arguments.set(
                1,
                MethodHandleDesc.ofMethod(DirectMethodHandleDesc.Kind.STATIC, Bridge.CLASS, hook.name(), hook.type()));
        return relink(site, bootstrap, arguments);
    }

    private static Edit relink(
            InvokeDynamicInstruction site, DirectMethodHandleDesc bootstrap, List<ConstantDesc> arguments) {
        return code -> code.invokedynamic(DynamicCallSiteDesc.of(
                bootstrap, site.name().stringValue(), site.typeSymbol(), arguments.toArray(new ConstantDesc[0])));
    }

    private CodeBuilder preemptionPoint(CodeBuilder code) {
        return call(code, table.at(Hook.Kind.PREEMPTION_POINT));
    }

    static CodeBuilder call(CodeBuilder code, HookMethod hook) {
        return code.invokestatic(Bridge.CLASS, hook.name(), hook.type());
    }
}
