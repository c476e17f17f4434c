package dev.motet.servlet.jetty;

import dev.motet.http.disk.Archives;
import jakarta.servlet.Servlet;
import jakarta.servlet.ServletContainerInitializer;
import jakarta.servlet.annotation.HandlesTypes;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.eclipse.jetty.ee.webapp.WebAppClassLoader;
import org.eclipse.jetty.ee11.annotations.AnnotationConfiguration;
import org.eclipse.jetty.ee11.annotations.ContainerInitializerAnnotationHandler;
import org.eclipse.jetty.ee11.plus.webapp.PlusDescriptorProcessor;
import org.eclipse.jetty.ee11.servlet.Source;
import org.eclipse.jetty.ee11.webapp.Configuration;
import org.eclipse.jetty.ee11.webapp.Configurations;
import org.eclipse.jetty.ee11.webapp.WebAppContext;
import org.eclipse.jetty.ee11.webapp.WebDescriptor;
import org.eclipse.jetty.ee11.webapp.WebXmlConfiguration;
import org.eclipse.jetty.util.Loader;
import org.eclipse.jetty.util.resource.Resource;

/** The set-up of a context from the files of a war. */
final class War {
    /** The configurations of Jetty's to use: not those for JNDI, JMX and Jetty's own descriptors. */
    private static final String ENABLED = "(WebInf|MetaInf|Fragment|WebApp|Jsp|JakartaWebSocket)Configuration";

    private War() {}

    static void configure(Deployment context, Path war, List<Path> classPath, Path work) throws Exception {
        List<Resource> extra = classPath.stream().map(context::existing).toList();
        Path root = context.existing(war).isDirectory() ? war.toRealPath() : Archives.unpack(war, work.resolve("war"));
        if (!Files.isDirectory(root.resolve("WEB-INF"))) { // all of a project's directory, or of a jar, would be public
            throw new IOException(war + " has no WEB-INF. Give the war that is built.");
        }
        Unsupported.checkFiles(root);
        context.setBaseResourceAsPath(root);
        context.setConfigurations(new Configuration[] {new Descriptor(), new Annotations(extra)});
        Configurations.getKnown().stream()
                .filter(known -> known.getClass().getSimpleName().matches(ENABLED))
                .forEach(context::addConfiguration);
    }

    /** A web.xml reader. Jetty's takes no version for 2.3 (no JSP expressions), and an old one for no annotations. */
    private static final class Descriptor extends WebXmlConfiguration {
        @Override
        public Class<? extends Configuration> replaces() {
            return WebXmlConfiguration.class;
        }

        @Override
        public void preConfigure(WebAppContext context) throws Exception {
            Resource file = findWebXml(context);
            if (file != null) {
                context.getMetaData().setWebDescriptor(new WebDescriptor(file) {
                    @Override
                    public void processVersion() {
                        if (_dtd != null || _root.getAttribute("version") != null) {
                            super.processVersion();
                        }
                        _metaDataComplete = Boolean.valueOf(_root.getAttribute("metadata-complete"));
                    }
                });
            }
        }
    }

    /** Jetty's scan for annotations and initialisers. */
    private static final class Annotations extends AnnotationConfiguration {
        /** Other containers' JSP and WebSocket engines, which wars often carry, and which work only there. */
        private static final String FOREIGN = "org.(apache.(jasper|tomcat)|eclipse.jetty)\\..*";

        private final List<Resource> extra;
        private List<ServletContainerInitializer> initializers = List.of();

        Annotations(List<Resource> extra) {
            this.extra = extra;
        }

        @Override
        public void configure(WebAppContext context) throws Exception {
            extra.forEach(((WebAppClassLoader) context.getClassLoader())::addClassPath);
            var declared = context.getMetaData();
            declared.addDescriptorProcessor(new PlusDescriptorProcessor()); // for <post-construct> and <run-as>
            Unsupported.checkDescriptor(declared.getWebDescriptor());
            declared.getWebInfResources(false)
                    .forEach(jar -> Unsupported.checkDescriptor(declared.getFragmentDescriptorForJar(jar)));
            // The server's classes are not scanned, so Jetty would not know that an HttpServlet is a Servlet.
            Stream.of("GenericServlet", "http/HttpServlet", "GenericFilter", "http/HttpFilter")
                    .map(name -> context.getResourceFactory().newResource(Servlet.class.getResource(name + ".class")))
                    .forEach(declared::addContainerResource);
            super.configure(context);
        }

        @Override
        protected List<ServletContainerInitializer> getNonExcludedInitializers(State state) {
            initializers = super.getNonExcludedInitializers(state).stream()
                    .filter(found -> found.getClass().getClassLoader() != state._context.getClassLoader()
                            || !found.getClass().getName().matches(FOREIGN))
                    .toList();
            return initializers;
        }

        @Override
        protected void scanForAnnotations(WebAppContext context, State state) throws Exception {
            state._sciHolders.clear();
            initializers.forEach(found -> state._sciHolders.add(new Initializer(found, state)));
            super.scanForAnnotations(context, state);
        }

        /** A holder that, unlike Jetty's, omits unloadable classes, and subclasses of annotated ones (for Jersey). */
        private static final class Initializer extends DiscoveredServletContainerInitializerHolder {
            Initializer(ServletContainerInitializer initializer, State state) {
                super(new Source(Source.Origin.ANNOTATION, initializer.getClass()), initializer);
                HandlesTypes wanted = initializer.getClass().getAnnotation(HandlesTypes.class);
                for (Class<?> type : wanted == null ? new Class<?>[0] : wanted.value()) {
                    addStartupClasses(type);
                    state._containerInitializerAnnotationHandlers.add(
                            new ContainerInitializerAnnotationHandler(this, type));
                }
            }

            @Override
            public synchronized void addStartupClasses(String... names) {
                _startupClassNames.addAll(List.of(names));
            }

            @Override
            protected Set<Class<?>> resolveStartupClasses() {
                Set<Class<?>> classes = new HashSet<>();
                for (String name : _startupClassNames) {
                    try {
                        classes.add(Loader.loadClass(name));
                    } catch (ClassNotFoundException | LinkageError _) {
                        // Section 8.2.4 of the specification says to leave it out.
                    }
                }
                return classes;
            }
        }
    }
}
