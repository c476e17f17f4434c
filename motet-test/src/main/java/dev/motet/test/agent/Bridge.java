package dev.motet.test.agent;

import static java.lang.constant.ConstantDescs.CD_Class;
import static java.lang.constant.ConstantDescs.CD_MethodHandles;
import static java.lang.constant.ConstantDescs.CD_MethodHandles_Lookup;
import static java.lang.constant.ConstantDescs.CD_Object;
import static java.lang.constant.ConstantDescs.CD_int;
import static java.lang.constant.ConstantDescs.INIT_NAME;
import static java.lang.constant.ConstantDescs.MTD_void;

import java.lang.classfile.ClassBuilder;
import java.lang.classfile.ClassFile;
import java.lang.classfile.CodeBuilder;
import java.lang.classfile.Label;
import java.lang.classfile.TypeKind;
import java.lang.constant.ClassDesc;
import java.lang.constant.MethodTypeDesc;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.function.ToIntFunction;

/**
 * The generator of the two classes through which rewritten code calls the hooks. The JDK's classes see only {@code java.base}, so
 * they call static methods of a class that is defined in {@code java.lang}. Those test the caller's {@link Control}, and then
 * call a subclass in the agent's own loader, which calls the hooks.
 */
final class Bridge {
    static final ClassDesc CLASS = ClassDesc.of("java.lang.MotetBridge");

    /** Added to a hook's name, for the method that says whether it applies. */
    static final String APPLIES = "$applies";

    private static final String VIRTUAL = "$hook";
    private static final ClassDesc THREAD = ClassDesc.of("java.lang.Thread");
    private static final ClassDesc FUNCTION = ClassDesc.of("java.util.function.ToIntFunction");
    private static final MethodTypeDesc LEVEL = MethodTypeDesc.of(CD_int);
    private static final MethodTypeDesc LOOKUP = MethodTypeDesc.of(CD_MethodHandles_Lookup);
    private static final int PUBLIC_STATIC = ClassFile.ACC_PUBLIC | ClassFile.ACC_STATIC;

    private Bridge() {}

    /**
     * Defines both classes, and returns a lookup with the rights of {@code java.base}. On a thread of {@code carrierClass},
     * or a virtual thread upon one, {@code control} gives the ordinal of that thread's {@link Control}.
     */
    static MethodHandles.Lookup define(HookTable table, Class<?> carrierClass, ToIntFunction<Thread> control)
            throws ReflectiveOperationException {
        Class<?> bridge = JdkAccess.inJavaLang().defineClass(bridge(table));
        Class<?> dispatch = MethodHandles.lookup().defineClass(dispatch(table));
        set(bridge, "hooks", dispatch.getConstructor().newInstance());
        set(bridge, "control", control);
        set(bridge, "carrierClass", carrierClass);
        Method lookup = bridge.getDeclaredMethod("lookup");
        lookup.setAccessible(true);
        return (MethodHandles.Lookup) lookup.invoke(null);
    }

    private static void set(Class<?> bridge, String name, Object value) throws ReflectiveOperationException {
        Field field = bridge.getDeclaredField(name);
        field.setAccessible(true);
        field.set(null, value);
    }

    private static byte[] bridge(HookTable table) {
        return ClassFile.of().build(CLASS, type -> {
            type.withFlags(ClassFile.ACC_PUBLIC | ClassFile.ACC_ABSTRACT | ClassFile.ACC_SUPER)
                    .withField("hooks", CLASS, ClassFile.ACC_STATIC)
                    .withField("control", FUNCTION, ClassFile.ACC_STATIC)
                    .withField("carrierClass", CD_Class, ClassFile.ACC_STATIC)
                    .withMethodBody("level", LEVEL, ClassFile.ACC_STATIC, Bridge::level)
                    .withMethodBody(
                            "lookup",
                            LOOKUP,
                            ClassFile.ACC_STATIC,
                            code -> code.invokestatic(CD_MethodHandles, "lookup", LOOKUP)
                                    .areturn());
            constructor(type, CD_Object);
            int declared = ClassFile.ACC_PROTECTED | ClassFile.ACC_ABSTRACT;
            for (HookMethod hook : table.all) {
                type.withMethod(hook.name() + VIRTUAL, hook.type(), declared, _ -> {});
                if (hook.guard() != null) {
                    type.withMethod(hook.name() + APPLIES + VIRTUAL, hook.guardType(), declared, _ -> {});
                }
                type.withMethodBody(
                        hook.name() + APPLIES, hook.guardType(), PUBLIC_STATIC, code -> applies(code, hook));
                type.withMethodBody(hook.name(), hook.type(), PUBLIC_STATIC, code -> call(code, hook, table));
            }
        });
    }

    private static void level(CodeBuilder code) {
        Label outside = code.newLabel();
        code.invokestatic(THREAD, "currentCarrierThread", MethodTypeDesc.of(THREAD))
                .dup()
                .astore(0)
                .invokevirtual(CD_Object, "getClass", MethodTypeDesc.of(CD_Class))
                .getstatic(CLASS, "carrierClass", CD_Class)
                .if_acmpne(outside)
                .getstatic(CLASS, "control", FUNCTION)
                .aload(0)
                .invokeinterface(FUNCTION, "applyAsInt", MethodTypeDesc.of(CD_int, CD_Object))
                .ireturn()
                .labelBinding(outside)
                .iconst_0()
                .ireturn();
    }

    @SuppressWarnings("EnumOrdinal") // the levels are compared by their order
    private static void applies(CodeBuilder code, HookMethod hook) {
        if (hook.hook().from() != Control.NONE) {
            Label enough = code.newLabel();
            code.invokestatic(CLASS, "level", LEVEL)
                    .loadConstant(hook.hook().from().ordinal())
                    .if_icmpge(enough)
                    .iconst_0()
                    .ireturn()
                    .labelBinding(enough);
        }
        if (hook.guard() == null) {
            code.iconst_1().ireturn();
        } else {
            forward(code, hook.name() + APPLIES, hook.guardType());
        }
    }

    /** All but an {@code INSTEAD} ask for themselves whether they apply, so that their callers need no branch. */
    private static void call(CodeBuilder code, HookMethod hook, HookTable table) {
        if (hook.kind() != Hook.Kind.INSTEAD) {
            Label applies = code.newLabel();
            load(code, hook.guardType(), 0)
                    .invokestatic(CLASS, hook.name() + APPLIES, hook.guardType())
                    .ifne(applies);
            if (hook.kind() == Hook.Kind.CALL) {
                callOriginal(code, table.calleeOf(hook));
            } else if (hook.kind() == Hook.Kind.READ) {
                load(code, hook.type(), 0);
            }
            code.return_(TypeKind.from(hook.type().returnType())).labelBinding(applies);
        }
        forward(code, hook.name(), hook.type());
    }

    private static void callOriginal(CodeBuilder code, HookTable.Callee callee) {
        if (callee.isStatic()) {
            load(code, callee.type(), 0).invokestatic(callee.owner(), callee.name(), callee.type());
        } else {
            code.aload(0).checkcast(callee.owner());
            load(code, callee.type(), 1).invokevirtual(callee.owner(), callee.name(), callee.type());
        }
    }

    private static void forward(CodeBuilder code, String name, MethodTypeDesc type) {
        code.getstatic(CLASS, "hooks", CLASS);
        load(code, type, 0).invokevirtual(CLASS, name + VIRTUAL, type).return_(TypeKind.from(type.returnType()));
    }

    private static byte[] dispatch(HookTable table) {
        return ClassFile.of().build(ClassDesc.of(Bridge.class.getPackageName(), "Dispatch"), type -> {
            type.withFlags(ClassFile.ACC_PUBLIC | ClassFile.ACC_FINAL | ClassFile.ACC_SUPER)
                    .withSuperclass(CLASS);
            constructor(type, CLASS);
            for (HookMethod hook : table.all) {
                override(type, hook.name(), hook.type(), hook.method());
                if (hook.guard() != null) {
                    override(type, hook.name() + APPLIES, hook.guardType(), hook.guard());
                }
            }
        });
    }

    private static void override(ClassBuilder type, String name, MethodTypeDesc signature, Method target) {
        type.withMethodBody(
                name + VIRTUAL,
                signature,
                ClassFile.ACC_PROTECTED,
                code -> load(code, signature, 1)
                        .invokestatic(ClassDesc.of(target.getDeclaringClass().getName()), target.getName(), signature)
                        .return_(TypeKind.from(signature.returnType())));
    }

    static void constructor(ClassBuilder type, ClassDesc superclass) {
        type.withMethodBody(
                INIT_NAME,
                MTD_void,
                ClassFile.ACC_PUBLIC,
                code -> code.aload(0)
                        .invokespecial(superclass, INIT_NAME, MTD_void)
                        .return_());
    }

    /** Loads a value for each parameter of {@code type}, from the local variables that begin at {@code slot}. */
    static CodeBuilder load(CodeBuilder code, MethodTypeDesc type, int slot) {
        int next = slot;
        for (ClassDesc parameter : type.parameterList()) {
            TypeKind kind = TypeKind.from(parameter);
            code.loadLocal(kind, next);
            next += kind.slotSize();
        }
        return code;
    }
}
