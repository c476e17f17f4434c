package dev.motet.servlet.jetty;

import dev.motet.http.disk.WorkFolders;
import dev.motet.internal.Throwables;
import jakarta.servlet.Servlet;
import jakarta.servlet.ServletContainerInitializer;
import jakarta.servlet.ServletException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.ServiceLoader;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.eclipse.jetty.ee11.annotations.AnnotationDecorator;
import org.eclipse.jetty.ee11.plus.webapp.PlusDecorator;
import org.eclipse.jetty.ee11.servlet.ServletContainerInitializerHolder;
import org.eclipse.jetty.ee11.webapp.Configuration;
import org.eclipse.jetty.ee11.webapp.MetaInfConfiguration;
import org.eclipse.jetty.http.MimeTypes;
import org.eclipse.jetty.security.HashLoginService;
import org.eclipse.jetty.util.IO;
import org.eclipse.jetty.util.resource.Resource;
import org.eclipse.jetty.util.resource.ResourceFactory;
import org.jspecify.annotations.Nullable;

/** The context of a {@code WebApp}: what a war declares, then what the builder does, then the defaults. */
public final class Deployment extends AppContext {
    static final ClassLoader SERVER = Deployment.class.getClassLoader();
    static final boolean HAS_JSP = SERVER.getResource("org/eclipse/jetty/ee11/jsp/JettyJspServlet.class") != null;
    static final boolean HAS_WEBSOCKET = SERVER.getResource("jakarta/websocket/server/ServerContainer.class") != null;

    /** The few server classes that a war sees, as frameworks adapt to what they find. Jetty hides most of its own. */
    private static final Predicate<String> SHARED = Pattern.compile("(META-INF.services.)?(dev.motet|org.eclipse.jetty"
                    + "|jakarta.(servlet|annotation|el|websocket)|org.apache.(jasper|el|juli|tomcat|taglibs))[./].*")
            .asMatchPredicate();

    public final Components components = (Components) getServletHandler();

    private final List<Consumer<Deployment>> declarations;
    private final @Nullable Path war;
    private final Path work = WorkFolders.create("motet-app-");

    public Deployment(@Nullable Path war, int maxSessions, List<Consumer<Deployment>> declarations) throws IOException {
        super(new Components(), maxSessions);
        this.war = war;
        this.declarations = declarations;
        setTempDirectory(work.resolve("temp").toFile());
        setConfigurations(new Configuration[0]);
        getObjectFactory().addDecorator(new PlusDecorator(this));
        setDefaultResponseCharacterEncoding("UTF-8");
        getMimeTypes().clear(); // of the charsets that Jetty would infer from a type, ahead of the app's own
        MimeTypes.DEFAULTS.getMimeMap().forEach(getMimeTypes()::addMimeMapping);
    }

    /** Starts {@code host}, whose context this is, or else closes it. The message has the root cause, for a command line. */
    public void start(JettyHost host, List<Path> classPath) throws IOException, ServletException {
        try {
            if (war != null) {
                War.configure(this, war, classPath, work);
            }
            host.server.start();
        } catch (UncheckedIOException e) {
            throw e.getCause();
        } catch (Exception | LinkageError e) {
            if (e instanceof IOException unreadable && !isFailed()) {
                throw unreadable;
            }
            Throwable root = Throwables.causeChain(e).getLast();
            String name = String.valueOf(root.getMessage()).replace('/', '.');
            String why = switch (root) {
                case Unsupported _ -> root.getMessage();
                case ClassNotFoundException _, NoClassDefFoundError _ ->
                    name.startsWith("javax.servlet.")
                            ? "It" + Unsupported.JAVAX
                            : "class " + name + " is missing. Put it, or its jar, in WEB-INF/classes or WEB-INF/lib.";
                default -> root + (root.toString().contains("NoInitialContext") ? ". It" + Unsupported.JNDI : "");
            };
            throw new ServletException("The app could not be started: " + why, root instanceof Unsupported ? null : e);
        } finally {
            if (!isStarted()) {
                host.close();
                IO.delete(work);
            }
        }
    }

    @Override
    protected void doStop() throws Exception {
        try (AutoCloseable _ = () -> IO.delete(work)) {
            super.doStop();
        }
    }

    @Override
    protected ClassLoader configureClassLoader(@Nullable ClassLoader caller) {
        return war != null ? super.configureClassLoader(SERVER) : Objects.requireNonNullElse(caller, SERVER);
    }

    @Override
    public boolean isHiddenClass(Class<?> type) {
        boolean ofJdk = type.getClassLoader() == null || type.getClassLoader() == ClassLoader.getPlatformClassLoader();
        return !(ofJdk || SHARED.test(type.getName())) || super.isHiddenClass(type);
    }

    @Override
    public boolean isHiddenResource(String name, URL url) {
        return !(url.getProtocol().equals("jrt") || SHARED.test(name)) || super.isHiddenResource(name, url);
    }

    @Override
    protected void startWebapp() throws Exception {
        if (war == null) {
            getObjectFactory().addDecorator(new AnnotationDecorator(this));
            ServiceLoader.load(ServletContainerInitializer.class, SERVER).stream()
                    .filter(provider -> provider.type().getName().startsWith("org.eclipse.jetty.ee11."))
                    .map(provider -> new ServletContainerInitializerHolder(provider.get()))
                    .forEach(this::addServletContainerInitializer);
        }
        declarations.forEach(declaration -> declaration.accept(this));
        var jsp = HAS_JSP ? SERVER.loadClass("org.eclipse.jetty.ee11.jsp.JettyJspServlet") : StaticFiles.NoJsp.class;
        components.addDefault("jsp", (Servlet) jsp.getDeclaredConstructor().newInstance(), "*.jsp", "*.jspx");
        components.addDefault("default", new StaticFiles(), "/");
        components.check();
        // The server's JSTL. Jasper keeps the first tag library that it finds under a name.
        Object own = getAttribute(MetaInfConfiguration.METAINF_TLDS);
        Set<Object> tags = new LinkedHashSet<>(own instanceof Set<?> found ? found : Set.of());
        Stream.of("c", "c-1_2", "fmt", "fmt-1_1", "fn", "fn-1_1", "sql", "sql-1_1", "x", "x-1_1")
                .flatMap(name -> Stream.ofNullable(SERVER.getResource("META-INF/" + name + ".tld")))
                .forEach(tags::add);
        setAttribute(MetaInfConfiguration.METAINF_TLDS, tags);
        setWelcomeFiles(Objects.requireNonNullElse(getWelcomeFiles(), "index.html index.htm index.jsp".split(" ")));
        var security = getSecurityHandler();
        String login = Objects.requireNonNullElse(security.getAuthenticationType(), "");
        if (security.getLoginService() == null) {
            Unsupported.refuseIf(!login.isEmpty(), "Its login has no users. Give them with users(...), or --users.");
        } else {
            Unsupported.refuseIf(!login.matches("(?i)BASIC|FORM|"), login + " is not supported. Use FORM or BASIC.");
            ((HashLoginService) security.getLoginService()).setName(Objects.toString(security.getRealmName(), "Motet"));
            security.setAuthenticationType(login.isEmpty() ? "BASIC" : login);
        }
        super.startWebapp();
    }

    public void addResources(Resource more) {
        setBaseResource(getBaseResource() == null ? more : ResourceFactory.combine(getBaseResource(), more));
    }

    public Resource existing(Path path) {
        if (!Files.exists(path)) {
            throw new UncheckedIOException(new IOException(path + " does not exist. Check the path, or build it."));
        }
        return getResourceFactory().newResource(path.toAbsolutePath().normalize());
    }
}
