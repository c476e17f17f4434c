package dev.motet.test.agent;

import java.lang.classfile.MethodModel;
import java.lang.constant.ClassDesc;
import java.lang.constant.ConstantDescs;
import java.lang.constant.MethodTypeDesc;
import java.lang.invoke.MethodType;
import java.lang.reflect.AccessFlag;
import java.lang.reflect.Method;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One {@link Hook}, as read from its method. */
record HookMethod(Hook hook, Method method, @Nullable Method guard) {
    static HookMethod of(Method method) {
        Hook hook = method.getAnnotation(Hook.class);
        Method guard = null;
        for (Method other : hook.when().isEmpty()
                ? new Method[0]
                : method.getDeclaringClass().getDeclaredMethods()) {
            guard = other.getName().equals(hook.when()) ? other : guard;
        }
        if (guard == null && !hook.when().isEmpty()) {
            throw new LinkageError(method + " has no guard named " + hook.when());
        }
        return new HookMethod(hook, method, guard);
    }

    Hook.Kind kind() {
        return hook.value();
    }

    /** The name of its method in the bridge. */
    String name() {
        return method.getName();
    }

    MethodTypeDesc type() {
        return typeOf(method);
    }

    /** The type of the bridge's method that says whether it applies. */
    MethodTypeDesc guardType() {
        return guard == null ? MethodTypeDesc.of(ConstantDescs.CD_boolean) : typeOf(guard);
    }

    private static MethodTypeDesc typeOf(Method method) {
        return MethodType.methodType(method.getReturnType(), method.getParameterTypes())
                .describeConstable()
                .orElseThrow();
    }

    List<String> members() {
        return hook.member().length == 0 ? List.of(method.getName()) : List.of(hook.member());
    }

    boolean fits(MethodModel target) {
        if (!members().contains(target.methodName().stringValue())) {
            return false;
        }
        List<ClassDesc> own = type().parameterList();
        if (own.isEmpty()) {
            return true;
        }
        List<ClassDesc> theirs = target.methodTypeSymbol().parameterList();
        int receivers = target.flags().has(AccessFlag.STATIC) ? 0 : 1;
        boolean fits = own.size() == receivers + theirs.size();
        for (int i = 0; fits && i < theirs.size(); i++) {
            ClassDesc mine = own.get(receivers + i);
            fits = mine.equals(theirs.get(i))
                    || (mine.equals(ConstantDescs.CD_Object) && !theirs.get(i).isPrimitive());
        }
        return fits;
    }

    boolean replacesCallsIn(String jdkClass) {
        for (String start : hook.jdkCallers()) {
            if (jdkClass.startsWith(start.replace('.', '/'))) {
                return true;
            }
        }
        return false;
    }
}
