package dev.motet.spring;

import dev.motet.fiber.ContextCarrier;
import dev.motet.fiber.FiberContext;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.context.i18n.LocaleContextHolder;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.context.SecurityContext;
import org.springframework.security.core.context.SecurityContextHolder;
import org.springframework.util.ClassUtils;
import org.springframework.web.context.request.RequestContextHolder;

/**
 * The context carriers that pass Spring's request, locale and user on to child fibers. A transaction stays with the
 * fiber that began it.
 */
final class SpringContexts {
    private static final ContextCarrier REQUEST =
            carrier(RequestContextHolder::getRequestAttributes, RequestContextHolder::setRequestAttributes);
    private static final ContextCarrier LOCALE =
            carrier(LocaleContextHolder::getLocaleContext, LocaleContextHolder::setLocaleContext);

    private SpringContexts() {}

    static void carry() {
        FiberContext.carry(REQUEST);
        FiberContext.carry(LOCALE);
        String holder = "org.springframework.security.core.context.SecurityContextHolder";
        if (ClassUtils.isPresent(holder, SpringContexts.class.getClassLoader())) {
            FiberContext.carry(Security.USER);
        }
    }

    private static <T> ContextCarrier carrier(Supplier<@Nullable T> get, Consumer<@Nullable T> set) {
        return () -> {
            T captured = get.get();
            return work -> {
                T own = get.get();
                set.accept(captured);
                try {
                    work.run();
                } finally {
                    set.accept(own);
                }
            };
        };
    }

    /** A security context can be changed, so each fiber gets one of its own, with the same user in it. */
    private static final class Security {
        static final ContextCarrier USER =
                carrier(() -> SecurityContextHolder.getContext().getAuthentication(), Security::become);

        private static void become(@Nullable Authentication user) {
            if (!SecurityContextHolder.getContextHolderStrategy()
                    .getClass()
                    .getName()
                    .contains("Global")) {
                SecurityContext context = SecurityContextHolder.createEmptyContext();
                context.setAuthentication(user);
                SecurityContextHolder.setContext(context);
            }
        }
    }
}
