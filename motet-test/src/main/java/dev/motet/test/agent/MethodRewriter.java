package dev.motet.test.agent;

import java.lang.classfile.Attributes;
import java.lang.classfile.ClassBuilder;
import java.lang.classfile.ClassFile;
import java.lang.classfile.ClassModel;
import java.lang.classfile.CodeBuilder;
import java.lang.classfile.CodeElement;
import java.lang.classfile.CodeModel;
import java.lang.classfile.CodeTransform;
import java.lang.classfile.Label;
import java.lang.classfile.MethodModel;
import java.lang.classfile.TypeKind;
import java.lang.classfile.attribute.StackMapFrameInfo;
import java.lang.classfile.attribute.StackMapFrameInfo.ObjectVerificationTypeInfo;
import java.lang.classfile.attribute.StackMapFrameInfo.SimpleVerificationTypeInfo;
import java.lang.classfile.attribute.StackMapFrameInfo.VerificationTypeInfo;
import java.lang.classfile.attribute.StackMapTableAttribute;
import java.lang.classfile.instruction.ReturnInstruction;
import java.lang.constant.ClassDesc;
import java.lang.constant.ConstantDescs;
import java.lang.reflect.AccessFlag;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The rewriter of one method. It adds the hooks at the start and at each exit, and a {@link CodeRewriter}'s edits in between. */
final class MethodRewriter {
    private final HookTable table;
    private final ClassModel owner;
    private final MethodModel method;
    private final CodeModel body;
    private final Origin origin;
    private final CodeRewriter instructions;
    private final List<HookMethod> hooks = new ArrayList<>();

    /** Whether it is a class initialiser, or the method through which the JVM loads classes. */
    private final boolean setsUp;

    private final boolean locksItsReceiver;

    MethodRewriter(HookTable table, ClassModel owner, MethodModel method, Origin origin, CodeRewriter instructions) {
        this.table = table;
        this.owner = owner;
        this.method = method;
        this.body = method.code().orElseThrow();
        this.origin = origin;
        this.instructions = instructions;
        String name = owner.thisClass().asInternalName();
        for (HookMethod hook : table.inBodiesOf(name)) {
            if (hook.fits(method)) {
                hooks.add(hook);
            }
        }
        this.setsUp = method.methodName().equalsString(ConstantDescs.CLASS_INIT_NAME)
                ? origin != Origin.FOUNDATION
                : name.equals(ClassRewriter.CLASS_LOADER)
                        && method.methodName().equalsString("loadClass")
                        && method.methodTypeSymbol().parameterCount() == 1;
        this.locksItsReceiver = origin == Origin.APPLICATION
                && method.flags().has(AccessFlag.SYNCHRONIZED)
                && !method.flags().has(AccessFlag.STATIC);
    }

    /** @param initialised whether the class is loaded already, so that its initialiser alone is not worth a change */
    boolean changesAnything(boolean initialised) {
        if (initialised && method.methodName().equalsString(ConstantDescs.CLASS_INIT_NAME)) {
            return false;
        }
        if (setsUp || locksItsReceiver || !hooks.isEmpty()) {
            return true;
        }
        if ((origin == Origin.FOUNDATION || origin == Origin.TOOL)
                && !table.hasMemberOf(owner.thisClass().asInternalName())) {
            return false;
        }
        for (CodeElement element : body) {
            if (instructions.editOf(element) != null) {
                return true;
            }
        }
        return false;
    }

    void writeTo(ClassBuilder type) {
        type.transformMethod(method, (builder, element) -> {
            if (element instanceof CodeModel) {
                builder.transformCode(body, new Transform());
            } else {
                builder.with(element);
            }
        });
    }

    private final class Transform implements CodeTransform {
        private final List<StackMapFrameInfo> frames = new ArrayList<>();
        private @Nullable Label setUpStart;

        @Override
        public void atStart(CodeBuilder code) {
            body.findAttribute(Attributes.stackMapTable()).ifPresent(map -> frames.addAll(map.entries()));
            if (setsUp) {
                code.loadConstant(
                        origin == Origin.APPLICATION ? owner.thisClass().asInternalName() : "");
                setUpStart = CodeRewriter.call(code, table.at(Hook.Kind.SET_UP_BEGINS))
                        .newBoundLabel();
            }
            if (locksItsReceiver) {
                CodeRewriter.call(code.aload(0), table.at(Hook.Kind.LOCKING));
            }
            callEach(code, Hook.Kind.BEFORE);
            for (HookMethod hook : hooks) {
                if (hook.kind() == Hook.Kind.INSTEAD) {
                    divert(code, hook);
                }
            }
        }

        private void callEach(CodeBuilder code, Hook.Kind kind) {
            for (HookMethod hook : hooks) {
                if (hook.kind() == kind) {
                    CodeRewriter.call(Bridge.load(code, hook.type(), 0), hook);
                }
            }
        }

        private void divert(CodeBuilder code, HookMethod hook) {
            Label original = code.newLabel();
            Bridge.load(code, hook.guardType(), 0)
                    .invokestatic(Bridge.CLASS, hook.name() + Bridge.APPLIES, hook.guardType())
                    .ifeq(original);
            CodeRewriter.call(Bridge.load(code, hook.type(), 0), hook);
            ClassDesc result = method.methodTypeSymbol().returnType();
            if (!result.equals(hook.type().returnType())) {
                code.checkcast(result);
            }
            code.return_(TypeKind.from(result)).labelBinding(original).nop(); // the body may begin with a frame too
            frames.add(StackMapFrameInfo.of(original, parameters(), List.of()));
        }

        private List<VerificationTypeInfo> parameters() {
            List<VerificationTypeInfo> locals = new ArrayList<>();
            if (!method.flags().has(AccessFlag.STATIC)) {
                locals.add(ObjectVerificationTypeInfo.of(owner.thisClass()));
            }
            for (ClassDesc parameter : method.methodTypeSymbol().parameterList()) {
                locals.add(
                        switch (TypeKind.from(parameter)) {
                            case REFERENCE -> ObjectVerificationTypeInfo.of(parameter);
                            case LONG -> SimpleVerificationTypeInfo.LONG;
                            case DOUBLE -> SimpleVerificationTypeInfo.DOUBLE;
                            case FLOAT -> SimpleVerificationTypeInfo.FLOAT;
                            default -> SimpleVerificationTypeInfo.INTEGER;
                        });
            }
            return locals;
        }

        @Override
        public void accept(CodeBuilder code, CodeElement element) {
            if (element instanceof ReturnInstruction) {
                callEach(code, Hook.Kind.AFTER);
                if (setsUp) {
                    CodeRewriter.call(code, table.at(Hook.Kind.SET_UP_ENDS));
                }
            }
            CodeRewriter.Edit edit = instructions.editOf(element);
            if (edit == null) {
                code.with(element);
            } else {
                edit.accept(code);
            }
        }

        @Override
        public void atEnd(CodeBuilder code) {
            if (setUpStart != null) {
                Label handler = code.newBoundLabel();
                CodeRewriter.call(code, table.at(Hook.Kind.SET_UP_ENDS))
                        .athrow()
                        .exceptionCatchAll(setUpStart, handler, handler);
                frames.add(StackMapFrameInfo.of(
                        handler, List.of(), List.of(ObjectVerificationTypeInfo.of(ConstantDescs.CD_Throwable))));
            }
            if (!frames.isEmpty() && owner.majorVersion() >= ClassFile.JAVA_6_VERSION) {
                code.with(StackMapTableAttribute.of(frames));
            }
        }
    }
}
