package dev.motet.servlet.jetty;

import jakarta.servlet.Servlet;
import jakarta.servlet.ServletContainerInitializer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;
import org.eclipse.jetty.ee.webapp.WebAppClassLoader;
import org.eclipse.jetty.ee11.annotations.AnnotationConfiguration;
import org.eclipse.jetty.ee11.plus.webapp.PlusDescriptorProcessor;
import org.eclipse.jetty.ee11.webapp.Configuration;
import org.eclipse.jetty.ee11.webapp.Configurations;
import org.eclipse.jetty.ee11.webapp.WebAppContext;
import org.eclipse.jetty.ee11.webapp.WebDescriptor;
import org.eclipse.jetty.ee11.webapp.WebXmlConfiguration;
import org.eclipse.jetty.util.resource.Resource;
import org.eclipse.jetty.util.resource.ResourceFactory;

/** Gives a context the files of a war. */
final class War {
    /** Not those for JNDI, JMX and Jetty's own descriptors. */
    private static final String USED = "(WebInf|MetaInf|Fragment|WebApp|Jsp|JakartaWebSocket)Configuration";

    private War() {}

    static void require(boolean sound, String message) {
        if (!sound) {
            throw new UncheckedIOException(new IOException(message));
        }
    }

    static void configure(Deployment context, Path war, List<Path> classPath, Path work) throws Exception {
        List<Resource> extra = classPath.stream().map(context::existing).toList();
        Path root = context.existing(war).isDirectory() ? war.toRealPath() : unpack(war, work.resolve("war"));
        // All of a project's directory, or of a jar, would be public.
        require(Files.isDirectory(root.resolve("WEB-INF")), war + " has no WEB-INF. Give the war that is built.");
        Unsupported.checkFiles(root);
        context.setBaseResourceAsPath(root);
        context.setConfigurations(new Configuration[] {new Descriptor(), new Annotations(extra)});
        Configurations.getKnown().stream()
                .filter(known -> known.getClass().getSimpleName().matches(USED))
                .forEach(context::addConfiguration);
    }

    private static Path unpack(Path war, Path directory) throws IOException {
        try (ZipFile zip = new ZipFile(war.toFile())) {
            boolean small = zip.size() <= 200_000
                    && zip.stream().mapToLong(ZipEntry::getSize).sum() <= 4L << 30;
            require(small, war + " holds more than 4 GiB or 200,000 files. Unpack it, and serve the directory.");
            boolean escapes = zip.stream().anyMatch(entry -> entry.getName().matches("/.+|(.*\\W)?\\.\\.[/\\\\].*"));
            require(!escapes, war + " holds a name that leads outside the app. Do not trust this file.");
            Files.createDirectories(directory.resolve(zip.getEntry("WEB-INF/") == null ? "" : "WEB-INF")); // if empty
        } catch (ZipException e) {
            require(false, war + " is no war, or is damaged (" + e.getMessage() + "). Build or copy it again.");
        }
        try (ResourceFactory.Closeable archives = ResourceFactory.closeable()) {
            archives.newJarFileResource(war.toUri()).copyTo(directory);
        }
        // A reproducible build never changes its entries' dates, so clients would keep stale copies.
        try (Stream<Path> files = Files.walk(directory)) {
            for (Path file : files.toList()) {
                Files.setLastModifiedTime(file, Files.getLastModifiedTime(war));
            }
        }
        return directory;
    }

    /** Jetty takes a web.xml with no version, or an old one, to rule out annotations and fragments. Here it must say so. */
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
                        super.processVersion();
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
            return super.getNonExcludedInitializers(state).stream()
                    .filter(found -> found.getClass().getClassLoader() != state._context.getClassLoader()
                            || !found.getClass().getName().matches(FOREIGN))
                    .toList();
        }
    }
}
