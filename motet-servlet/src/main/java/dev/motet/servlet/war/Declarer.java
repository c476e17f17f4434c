package dev.motet.servlet.war;

import dev.motet.internal.PrintableLog;
import dev.motet.servlet.container.Context;
import dev.motet.servlet.container.ErrorPages;
import dev.motet.servlet.container.Unsupported;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.FilterRegistration;
import jakarta.servlet.MultipartConfigElement;
import jakarta.servlet.Registration;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRegistration;
import jakarta.servlet.SessionCookieConfig;
import jakarta.servlet.SessionTrackingMode;
import jakarta.servlet.annotation.WebFilter;
import jakarta.servlet.annotation.WebInitParam;
import jakarta.servlet.annotation.WebListener;
import jakarta.servlet.annotation.WebServlet;
import java.lang.System.Logger.Level;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Declares descriptors and annotations to a context. They come in order of precedence, so whatever is said first about
 * a thing stands (section 8.2.3).
 */
final class Declarer {
    private static final System.Logger LOG = PrintableLog.named("dev.motet.servlet");

    private final Context context;

    /** Each thing that has been said, with the source that said it. */
    private final Map<String, String> said = new HashMap<>();

    private final Set<String> listeners = new HashSet<>();
    private final Set<String> disabled = new HashSet<>();
    private String source = "";

    Declarer(Context context) {
        this.context = context;
    }

    /** Whether no earlier source has spoken of this. */
    private boolean isOpen(String thing) {
        return said.computeIfAbsent(thing, _ -> source).equals(source);
    }

    void declare(Xml descriptor) throws ServletException {
        source = descriptor.file();
        for (Xml servlet : descriptor.all("servlet")) {
            if (!servlet.flag("enabled").orElse(true)) {
                servlet.find("servlet-name").ifPresent(disabled::add);
            }
        }
        for (Xml xml : descriptor.children()) {
            try {
                element(xml);
            } catch (IllegalArgumentException e) {
                if (e.getCause() instanceof ServletException explained) {
                    throw explained;
                }
                throw new ServletException(xml + " is not valid: " + e.getMessage());
            }
        }
    }

    /** For a descriptor that is otherwise ignored too, since its author counts on the protection. */
    static void refuseSecurity(Xml descriptor) {
        if (descriptor
                        .element()
                        .getElementsByTagNameNS("*", "security-constraint")
                        .getLength()
                > 0) {
            throw Unsupported.security("<security-constraint> in " + descriptor.file());
        }
        for (Xml login : descriptor.all("login-config")) {
            if (!login.find("auth-method").orElse("NONE").equalsIgnoreCase("NONE")) {
                throw Unsupported.security(login.toString());
            }
        }
    }

    private void element(Xml xml) {
        switch (xml.name()) {
            case "context-param" -> context.setInitParameter(xml.require("param-name"), xml.require("param-value"));
            case "listener" -> listener(xml.require("listener-class"));
            case "servlet" -> servlet(xml);
            case "servlet-mapping" -> mapServlet(xml.require("servlet-name"), xml.texts("url-pattern"));
            case "filter" -> {
                String name = xml.require("filter-name");
                xml.find("filter-class").ifPresent(type -> context.addFilter(name, type));
                configure(context.components().declareFilter(name), xml);
            }
            case "filter-mapping" ->
                mapFilter(
                        xml.require("filter-name"),
                        xml.texts("dispatcher").stream()
                                .map(type -> DispatcherType.valueOf(type.toUpperCase(Locale.ROOT)))
                                .toList(),
                        xml.texts("url-pattern"),
                        xml.texts("servlet-name"));
            case "jsp-config" -> xml.all("jsp-property-group").forEach(this::hideSources);
            case "session-config" -> sessions(xml);
            case "mime-mapping" -> context.resources().addType(xml.require("extension"), xml.require("mime-type"));
            case "welcome-file-list" -> xml.texts("welcome-file").forEach(context.resources()::addWelcomeFile);
            case "error-page" -> {
                Object key = xml.find("exception-type")
                        .<Object>map(type -> type)
                        .orElseGet(() ->
                                xml.find("error-code").map(Integer::valueOf).orElse(ErrorPages.ANY));
                if (!context.errorPages().has(key)) {
                    context.errorPages().put(key, xml.require("location"));
                }
            }
            case "request-character-encoding" -> context.setRequestCharacterEncoding(xml.text());
            case "response-character-encoding" -> context.setResponseCharacterEncoding(xml.text());
            case "locale-encoding-mapping-list" ->
                xml.children().forEach(each -> context.addLocale(each.require("locale"), each.require("encoding")));
            case "env-entry",
                    "ejb-ref",
                    "ejb-local-ref",
                    "service-ref",
                    "resource-ref",
                    "resource-env-ref",
                    "message-destination",
                    "message-destination-ref",
                    "persistence-context-ref",
                    "persistence-unit-ref",
                    "data-source",
                    "jms-connection-factory",
                    "jms-destination",
                    "mail-session",
                    "connection-factory",
                    "administered-object",
                    "context-service",
                    "managed-executor",
                    "managed-scheduled-executor",
                    "managed-thread-factory",
                    "post-construct",
                    "pre-destroy" -> throw Unsupported.jndi(xml.toString());
            case "name",
                    "module-name",
                    "display-name",
                    "description",
                    "icon",
                    "distributable",
                    "ordering",
                    "absolute-ordering",
                    "default-context-path",
                    "taglib",
                    "security-role",
                    "login-config",
                    "deny-uncovered-http-methods" -> {
                // Read elsewhere, or of no effect without what is refused elsewhere.
            }
            default -> LOG.log(Level.WARNING, xml + " is not part of a descriptor, and is ignored.");
        }
    }

    /** A group can make pages of files with any extension, which must then not go out as they are. */
    private void hideSources(Xml group) {
        group.texts("url-pattern").stream()
                .filter(pattern -> pattern.startsWith("*."))
                .forEach(pattern -> context.components().declareServlet("jsp").addMapping(pattern));
    }

    private void listener(String className) {
        if (listeners.add(className)) {
            context.addListener(className);
        }
    }

    private void servlet(Xml xml) {
        String name = xml.require("servlet-name");
        if (disabled.contains(name)) {
            return;
        }
        if (xml.child("jsp-file").isPresent()) {
            throw Unsupported.jsp("Servlet '" + name + "'");
        }
        if (xml.child("run-as").isPresent()) {
            throw Unsupported.security("<run-as> of servlet '" + name + "'");
        }
        xml.find("servlet-class").ifPresent(type -> context.addServlet(name, type));
        ServletRegistration.Dynamic servlet = context.components().declareServlet(name);
        configure(servlet, xml);
        xml.find("load-on-startup")
                .filter(_ -> isOpen("order of " + name))
                .ifPresent(order -> servlet.setLoadOnStartup(order.isEmpty() ? 0 : Integer.parseInt(order)));
        xml.child("multipart-config")
                .filter(_ -> isOpen("multipart of " + name))
                .ifPresent(config -> servlet.setMultipartConfig(new MultipartConfigElement(
                        config.find("location").orElse(""),
                        config.find("max-file-size").map(Long::valueOf).orElse(-1L),
                        config.find("max-request-size").map(Long::valueOf).orElse(-1L),
                        config.find("file-size-threshold").map(Integer::valueOf).orElse(0))));
    }

    private void configure(Registration.Dynamic registration, Xml xml) {
        xml.all("init-param")
                .forEach(
                        each -> registration.setInitParameter(each.require("param-name"), each.require("param-value")));
        xml.flag("async-supported").ifPresent(async -> setAsync(registration, async));
    }

    private void configure(Registration.Dynamic registration, WebInitParam[] parameters, boolean async) {
        Stream.of(parameters).forEach(each -> registration.setInitParameter(each.name(), each.value()));
        setAsync(registration, async);
    }

    private void setAsync(Registration.Dynamic registration, boolean async) {
        if (isOpen("async of " + registration)) {
            registration.setAsyncSupported(async);
        }
    }

    private void mapServlet(String name, List<String> patterns) {
        if (!disabled.contains(name) && isOpen("patterns of servlet " + name)) {
            context.components().map(name, patterns);
        }
    }

    private void mapFilter(String name, List<DispatcherType> types, List<String> patterns, List<String> servlets) {
        if (isOpen("patterns of filter " + name)) {
            EnumSet<DispatcherType> when = types.isEmpty() ? EnumSet.of(DispatcherType.REQUEST) : EnumSet.copyOf(types);
            FilterRegistration filter = context.components().declareFilter(name);
            filter.addMappingForUrlPatterns(when, true, patterns.toArray(String[]::new));
            filter.addMappingForServletNames(when, true, servlets.toArray(String[]::new));
        }
    }

    private void sessions(Xml xml) {
        xml.find("session-timeout")
                .filter(_ -> isOpen("session timeout"))
                .map(Integer::valueOf)
                .ifPresent(context::setSessionTimeout);
        if (xml.child("tracking-mode").isPresent() && isOpen("tracking")) {
            context.setSessionTrackingModes(xml.texts("tracking-mode").stream()
                    .map(SessionTrackingMode::valueOf)
                    .collect(Collectors.toSet()));
        }
        xml.child("cookie-config").filter(_ -> isOpen("session cookie")).ifPresent(config -> {
            SessionCookieConfig cookie = context.getSessionCookieConfig();
            config.find("name").ifPresent(cookie::setName);
            config.find("domain").ifPresent(cookie::setDomain);
            config.find("path").ifPresent(cookie::setPath);
            config.flag("http-only").ifPresent(cookie::setHttpOnly);
            config.flag("secure").ifPresent(cookie::setSecure);
            config.find("max-age").map(Integer::valueOf).ifPresent(cookie::setMaxAge);
            config.all("attribute")
                    .forEach(each ->
                            cookie.setAttribute(each.require("attribute-name"), each.require("attribute-value")));
        });
    }

    /** Declares a class by its annotations (section 8.1). */
    void declare(Class<?> type) {
        source = type.getName();
        if (type.isAnnotationPresent(WebServlet.class)) {
            WebServlet web = Objects.requireNonNull(type.getAnnotation(WebServlet.class));
            String name = web.name().isEmpty() ? type.getName() : web.name();
            if (!disabled.contains(name)) {
                context.addServlet(name, type.getName());
                ServletRegistration.Dynamic servlet = context.components().declareServlet(name);
                configure(servlet, web.initParams(), web.asyncSupported());
                if (isOpen("order of " + name)) {
                    servlet.setLoadOnStartup(web.loadOnStartup());
                }
                mapServlet(name, both(web.value(), web.urlPatterns()));
            }
        }
        if (type.isAnnotationPresent(WebFilter.class)) {
            WebFilter web = Objects.requireNonNull(type.getAnnotation(WebFilter.class));
            String name = web.filterName().isEmpty() ? type.getName() : web.filterName();
            context.addFilter(name, type.getName());
            configure(context.components().declareFilter(name), web.initParams(), web.asyncSupported());
            mapFilter(
                    name,
                    List.of(web.dispatcherTypes()),
                    both(web.value(), web.urlPatterns()),
                    List.of(web.servletNames()));
        }
        if (type.isAnnotationPresent(WebListener.class)) {
            listener(type.getName());
        }
    }

    private static List<String> both(String[] value, String[] patterns) {
        return Stream.concat(Stream.of(value), Stream.of(patterns)).toList();
    }
}
