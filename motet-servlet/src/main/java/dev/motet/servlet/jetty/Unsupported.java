package dev.motet.servlet.jetty;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.lang.System.Logger.Level;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.eclipse.jetty.ee11.webapp.WebDescriptor;
import org.eclipse.jetty.xml.XmlParser;
import org.jspecify.annotations.Nullable;

/** An exception for a feature that an app needs and Jetty would silently omit. The message says what to do. */
@SuppressWarnings("serial") // never serialised
final class Unsupported extends UnsupportedOperationException {
    static final String JSP = " needs JSP. Add jetty-ee11-apache-jsp to the server's class path.";
    static final String JAVAX = " needs the old javax.servlet API. Migrate the app to jakarta.servlet.";
    static final String JNDI =
            " needs JNDI or injection, which Motet does not support. Have it make its own resources.";

    Unsupported(String message) {
        super(message);
    }

    static void refuseIf(boolean needed, String message) {
        if (needed) {
            throw new Unsupported(message);
        }
    }

    /** Reads the class files, since reflection leaves out an annotation whose own class is missing. */
    static void checkForInjection(Class<?> type) throws IOException {
        for (Class<?> each = type; each != null && each.getClassLoader() != null; each = each.getSuperclass()) {
            try (InputStream in = each.getResourceAsStream("/" + each.getName().replace('.', '/') + ".class")) {
                String text = in == null ? "" : new String(in.readAllBytes(), ISO_8859_1);
                refuseIf(text.matches("(?s).*Ljakarta/(annotation/Resource|inject/Inject|ejb/EJB)s?;.*"), each + JNDI);
            }
        }
    }

    static void checkFiles(Path war) throws Exception {
        String page = null;
        try (Stream<Path> files = Files.walk(war)) {
            for (Path file : files.toList()) {
                String name = war.relativize(file).toString().replace('\\', '/');
                page = name.matches(".*\\.jspx?") ? name : page;
                if (name.matches("WEB-INF/classes/.*\\.class")) {
                    checkClass(name.substring(16, name.length() - 6), Files.readString(file, ISO_8859_1));
                } else if (name.equals("META-INF/context.xml")) {
                    new XmlParser(false).parse(file.toFile()).forEach(Unsupported::checkTomcatSetting);
                }
            }
        }
        if (page != null && !Deployment.HAS_JSP) {
            JettyHost.LOG.log(Level.WARNING, page + JSP + " A request for any page gets 500.");
        }
    }

    private static void checkClass(String name, String text) {
        refuseIf(text.matches("(?s).*javax/servlet/(annotation/Web|http/HttpServlet\\W).*"), name + JAVAX);
        refuseIf(
                text.contains("Ljakarta/websocket/server/ServerEndpoint;") && !Deployment.HAS_WEBSOCKET,
                name + " needs Jakarta WebSocket. Add jetty-ee11-websocket-jakarta-server to the server's class path.");
        refuseIf(
                text.contains("Ljakarta/security/enterprise/authentication/"),
                name + " needs Jakarta Security, and would run unprotected. Use <login-config>, or a filter.");
    }

    /** Some of Tomcat's valves guard an app, as by the client's address. */
    private static void checkTomcatSetting(Object child) {
        if (child instanceof XmlParser.Node node) {
            String who = "<" + node.getTag() + "> in META-INF/context.xml is for Tomcat";
            boolean guards = node.getAttribute("className", "").matches(".*(Remote(Addr|Host|CIDR)V|authenticator).*");
            refuseIf(guards, who + ", and the app would run unprotected. Enforce its rules in a filter.");
            JettyHost.LOG.log(Level.WARNING, who + ", and is ignored.");
        }
    }

    static void checkDescriptor(@Nullable WebDescriptor descriptor) {
        for (Object child : descriptor == null ? List.of() : descriptor.getRoot()) {
            if (child instanceof XmlParser.Node node) {
                String tag = node.getTag();
                String name = tag.replace("-mapping", "") + "-name";
                refuseIf(tag.matches(".*-ref|env-entry|data-source"), "<" + tag + ">" + JNDI);
                refuseIf(node.get("jsp-file") != null && !Deployment.HAS_JSP, "<jsp-file>" + JSP);
                boolean nameless = name.matches("(servlet|filter)-name") && node.get(name) == null;
                refuseIf(nameless, tag + " needs a <" + name + ">.");
            }
        }
    }
}
