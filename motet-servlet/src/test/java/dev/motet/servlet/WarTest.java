package dev.motet.servlet;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import jakarta.annotation.PostConstruct;
import jakarta.annotation.PreDestroy;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.FilterConfig;
import jakarta.servlet.Servlet;
import jakarta.servlet.ServletContainerInitializer;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletContextEvent;
import jakarta.servlet.ServletContextListener;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.annotation.HandlesTypes;
import jakarta.servlet.annotation.HttpConstraint;
import jakarta.servlet.annotation.ServletSecurity;
import jakarta.servlet.annotation.WebFilter;
import jakarta.servlet.annotation.WebInitParam;
import jakarta.servlet.annotation.WebListener;
import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.lang.classfile.Annotation;
import java.lang.classfile.ClassFile;
import java.lang.classfile.attribute.RuntimeVisibleAnnotationsAttribute;
import java.lang.constant.ClassDesc;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class WarTest extends AppFixture {
    @WebServlet(
            name = "hello",
            value = "/hello",
            initParams = {
                @WebInitParam(name = "a", value = "annotation"),
                @WebInitParam(name = "b", value = "annotation")
            })
    @SuppressWarnings("serial")
    public static class Hello extends HttpServlet {
        @Override
        protected void doGet(HttpServletRequest request, HttpServletResponse response) throws IOException {
            ClassLoader loader = Thread.currentThread().getContextClassLoader();
            boolean own = loader.equals(getClass().getClassLoader())
                    && loader.getResource("io/netty/util/Version.class") == null;
            response.getWriter().print(getInitParameter("a") + " " + getInitParameter("b") + " " + own);
        }
    }

    @WebFilter("/*")
    public static class Stamp implements Filter {
        private String name;

        @Override
        public void init(FilterConfig config) {
            name = config.getFilterName();
        }

        @Override
        public void doFilter(ServletRequest request, ServletResponse response, FilterChain chain)
                throws IOException, ServletException {
            ((HttpServletResponse) response).addHeader("x-filter", name);
            chain.doFilter(request, response);
        }
    }

    @HandlesTypes({Servlet.class, WebFilter.class})
    public static class Finder implements ServletContainerInitializer {
        @Override
        public void onStartup(Set<Class<?>> classes, ServletContext context) {
            context.setAttribute("found", classes.stream().map(Class::getName).toList());
        }
    }

    public static class SecondStamp extends Stamp {}

    @WebServlet("/guarded")
    @ServletSecurity(@HttpConstraint(rolesAllowed = "admin"))
    @SuppressWarnings("serial")
    public static class Guarded extends HttpServlet {}

    @WebListener
    public static class Managed implements ServletContextListener {
        private String history = "";
        private Queue<String> events;

        @PostConstruct
        void made() {
            history += "made";
        }

        @Override
        @SuppressWarnings("unchecked")
        public void contextInitialized(ServletContextEvent event) {
            events = (Queue<String>) event.getServletContext().getAttribute("events");
            history += " started";
        }

        @Override
        public void contextDestroyed(ServletContextEvent event) {
            history += " stopped";
        }

        @PreDestroy
        void gone() {
            events.add(history + " gone");
        }
    }

    private final Map<String, byte[]> files = new LinkedHashMap<>(Map.of("WEB-INF/", new byte[0]));

    private static Map<String, byte[]> classes(String prefix, Class<?>... types) throws IOException {
        Map<String, byte[]> found = new LinkedHashMap<>();
        for (Class<?> type : types) {
            String name = type.getName().replace('.', '/') + ".class";
            try (InputStream in = type.getResourceAsStream("/" + name)) {
                found.put(prefix + name, in.readAllBytes());
            }
        }
        return found;
    }

    private static byte[] zip(Map<String, byte[]> entries) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ZipOutputStream zip = new ZipOutputStream(bytes)) {
            for (var entry : entries.entrySet()) {
                zip.putNextEntry(new ZipEntry(entry.getKey()));
                zip.write(entry.getValue());
            }
        }
        return bytes.toByteArray();
    }

    private void add(String name, String text) {
        files.put(name, text.getBytes(UTF_8));
    }

    private void describe(String elements) {
        add("WEB-INF/web.xml", "<web-app xmlns='https://jakarta.ee/xml/ns/jakartaee'>" + elements + "</web-app>");
    }

    private void addFragment(String name, String elements) throws IOException {
        String xml = "<web-fragment><name>" + name + "</name>" + elements + "</web-fragment>";
        files.put("WEB-INF/lib/" + name + ".jar", zip(Map.of("META-INF/web-fragment.xml", xml.getBytes(UTF_8))));
    }

    private static String stamp(String name) {
        return "<filter><filter-name>" + name + "</filter-name><filter-class>" + Stamp.class.getName()
                + "</filter-class></filter>" + "<filter-mapping><filter-name>" + name
                + "</filter-name><url-pattern>/*</url-pattern></filter-mapping>";
    }

    private Path pack() throws IOException {
        return Files.write(directory.resolve("my app.war"), zip(files));
    }

    private void assertRefused(String... words) {
        assertThatThrownBy(() -> WebApp.fromWar(pack())).hasMessageContainingAll(words);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void runsAnnotationsInitialisersAndResourcesWithItsOwnLoader(boolean packed) throws Exception {
        files.putAll(classes("WEB-INF/classes/", Hello.class));
        Map<String, byte[]> jar = classes("", Stamp.class, Finder.class);
        jar.put(
                "META-INF/services/" + ServletContainerInitializer.class.getName(),
                Finder.class.getName().getBytes(UTF_8));
        jar.put("META-INF/resources/lib.js", "library".getBytes(UTF_8));
        files.put("WEB-INF/lib/a library.jar", zip(jar));
        add("index.html", "welcome");
        if (packed) {
            builder.war(pack());
        } else {
            files.remove("WEB-INF/");
            for (var file : files.entrySet()) {
                Files.write(write(file.getKey(), ""), file.getValue());
            }
            builder.war(directory);
        }
        start();
        assertThat(get("/hello").body()).isEqualTo("annotation annotation true");
        assertThat(get("/").body()).isEqualTo("welcome");
        assertThat(get("/lib.js").header("x-filter")).isEqualTo(Stamp.class.getName());
        assertThat(app.context().getResourcePaths("/")).contains("/lib.js", "/index.html", "/WEB-INF/");
        assertThat(app.context().getAttribute("found").toString())
                .contains(Hello.class.getName(), Stamp.class.getName());

        File temporary = (File) app.context().getAttribute(ServletContext.TEMPDIR);
        app.close();
        assertThat(temporary.getParentFile()).doesNotExist();
        assertThat(get("/hello").status()).isEqualTo(503);
    }

    @Test
    void aDescriptorAsAnEditorSavesItOverridesAnnotations() throws Exception {
        files.putAll(classes("WEB-INF/classes/", Hello.class));
        add("start.page", "start");
        add("WEB-INF/web.xml", "\uFEFF" + """
                <?xml version="1.0" encoding="UTF-8"?>
                <!DOCTYPE web-app PUBLIC "-//Sun Microsystems, Inc.//DTD Web Application 2.3//EN" "no-such-file.dtd">
                <web-app>
                  <servlet-mapping><servlet-name>hello</servlet-name><url-pattern> /other </url-pattern></servlet-mapping>
                  <servlet>
                    <servlet-name>hello</servlet-name>
                    <init-param><param-name>a</param-name><param-value>
                      é
                    </param-value></init-param>
                  </servlet>
                  <servlet-mapping><servlet-name>default</servlet-name><url-pattern>*.page</url-pattern></servlet-mapping>
                  <session-config>
                    <session-timeout>5</session-timeout>
                    <cookie-config><name>ID</name></cookie-config>
                  </session-config>
                  <mime-mapping><extension>page</extension><mime-type>text/x-page</mime-type></mime-mapping>
                  <welcome-file-list><welcome-file>start.page</welcome-file></welcome-file-list>
                  <error-page><location>/other</location></error-page>
                </web-app>
                """.replace("\n", "\r\n"));
        builder.war(pack());
        start();
        assertThat(get("/other").body()).isEqualTo("é annotation true");
        assertThat(get("/hello").status()).isEqualTo(404);
        assertThat(get("/hello").body()).isEqualTo("é annotation true");
        assertThat(get("/").header("content-type")).isEqualTo("text/x-page");
        assertThat(app.context().getSessionTimeout()).isEqualTo(5);
        assertThat(app.context().getSessionCookieConfig().getName()).isEqualTo("ID");
    }

    @ParameterizedTest
    @CsvSource({
        "'', web d c b a",
        "<absolute-ordering><name>b</name><others/></absolute-ordering>, web b a c d",
        "<absolute-ordering/>, web"
    })
    void fragmentsComeInTheirOrder(String absolute, String expected) throws Exception {
        describe(stamp("web") + absolute);
        addFragment("a", stamp("a") + "<ordering><after><others/></after></ordering>");
        addFragment("b", stamp("b"));
        addFragment("c", stamp("c") + "<ordering><before><name>b</name></before></ordering>");
        addFragment("d", stamp("d") + "<ordering><before><others/></before></ordering>");
        builder.war(pack());
        start();
        assertThat(String.join(" ", get("/").headers().allValues("x-filter"))).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            <login-config><auth-method>BASIC</auth-method></login-config> | users(...)
            <servlet><servlet-name>a</servlet-name><jsp-file>/a.jsp</jsp-file></servlet> | needs JSP
            <resource-ref/> | JNDI
            <servlet><servlet-name>a</servlet-name><servlet-class>no.Such</servlet-class></servlet> | class no.Such is missing
            <listener><listener-class>java.lang.String</listener-class></listener> | is no java.util.EventListener
            <filter-mapping><filter-name>a</filter-name><url-pattern>/*</url-pattern></filter-mapping> | No filter named a
            <servlet-mapping><servlet-name>a</servlet-name><url-pattern>a</url-pattern></servlet-mapping> | No such servlet: a
            <servlet/> | needs a <servlet-name>
            <servlet> | lineNumber: 1
            """)
    void aDescriptorThatCannotBeHonouredIsRefused(String elements, String message) {
        describe(elements);
        assertRefused(message);
    }

    @Test
    void pagesGiveAWarningAndNeverTheirSource() throws Exception {
        add("index.jsp", "secret");
        add("page.html", "secret");
        describe("<jsp-config><jsp-property-group><url-pattern>*.html</url-pattern></jsp-property-group></jsp-config>");
        builder.war(pack());
        start();
        logs.await("index.jsp needs JSP");
        for (String path : List.of("/", "/page.html")) {
            assertThat(get(path).status()).isEqualTo(500);
            assertThat(logs.await("GET " + path).getThrown()).hasMessageContaining("needs JSP");
        }
    }

    @Test
    void guardsThatWouldNotBeEnforcedAreRefused() {
        add(
                "META-INF/context.xml",
                "<Context><Valve className='org.apache.catalina.valves.RemoteAddrValve'/></Context>");
        assertRefused("context.xml", "would run unprotected");
        files.remove("META-INF/context.xml");
        String form = "jakarta.security.enterprise.authentication.mechanism.http.FormAuthenticationMechanismDefinition";
        files.put(
                "WEB-INF/classes/Login.class",
                ClassFile.of().build(ClassDesc.of("Login"), type -> type.with(marked(form))));
        assertRefused("Login needs Jakarta Security");
    }

    @Test
    void anAppForTheOldApiIsToldToMigrate() throws Exception {
        files.put(
                "WEB-INF/classes/Old.class",
                ClassFile.of()
                        .build(
                                ClassDesc.of("Old"),
                                type -> type.withSuperclass(ClassDesc.of("javax.servlet.http.HttpServlet"))));
        assertRefused("Migrate the app to jakarta.servlet");
        describe("<servlet><servlet-name>a</servlet-name><servlet-class>Old</servlet-class></servlet>");
        assertRefused("Migrate the app to jakarta.servlet");
    }

    @Test
    void lifeCycleAnnotationsWorkInAWarThatLeavesTheirJarToTheContainer() throws Exception {
        files.putAll(classes("WEB-INF/classes/", Managed.class));
        app = builder.war(pack())
                .initializer((_, context) -> context.setAttribute("events", events))
                .start();
        app.close();
        assertThat(events).containsExactly("made started stopped gone");
    }

    private static RuntimeVisibleAnnotationsAttribute marked(String annotation) {
        return RuntimeVisibleAnnotationsAttribute.of(Annotation.of(ClassDesc.of(annotation)));
    }

    @ParameterizedTest
    @ValueSource(strings = {"jakarta.annotation.Resource", "jakarta.inject.Inject", "jakarta.ejb.EJB"})
    void injectionIsRefusedWhetherOrNotItsAnnotationCanBeLoaded(String annotation) {
        files.put(
                "WEB-INF/classes/Needy.class",
                ClassFile.of()
                        .build(
                                ClassDesc.of("Needy"),
                                type -> type.withSuperclass(ClassDesc.of(HttpServlet.class.getName()))
                                        .withField(
                                                "source",
                                                ClassDesc.of("java.lang.Object"),
                                                field -> field.with(marked(annotation)))));
        describe("<servlet><servlet-name>a</servlet-name><servlet-class>Needy</servlet-class></servlet>");
        assertRefused("Needy", "needs JNDI or injection");
    }

    @Test
    void anEndpointIsRefusedWithoutItsModule() {
        byte[] endpoint = ClassFile.of()
                .build(ClassDesc.of("Chat"), type -> type.with(marked("jakarta.websocket.server.ServerEndpoint")));
        files.put("WEB-INF/classes/Chat.class", endpoint);
        assertRefused("Chat needs Jakarta WebSocket");
        add("WEB-INF/web.xml", "<web-app metadata-complete='true'/>");
        assertRefused("Chat needs Jakarta WebSocket");
    }

    @Test
    void aCompleteDescriptorTurnsOffAnnotationsAndFragmentsButNotInitialisers() throws Exception {
        files.putAll(classes("WEB-INF/classes/", Hello.class, Stamp.class, Finder.class));
        add("WEB-INF/classes/META-INF/services/" + ServletContainerInitializer.class.getName(), Finder.class.getName());
        addFragment("a", stamp("a"));
        add("WEB-INF/web.xml", "<web-app metadata-complete='true'>" + stamp("web") + "</web-app>");
        app = WebApp.fromWar(pack());
        assertThat(app.context().getFilterRegistrations().keySet().toString()).isEqualTo("[web]");
        assertThat(app.context().getServletRegistration("hello")).isNull();
        assertThat(app.context().getAttribute("found").toString()).contains(Hello.class.getName());
    }

    @Test
    void anInitialiserGetsNoClassThatOnlyInheritsAnAnnotationOrCannotBeLoaded() throws Exception {
        files.putAll(classes("WEB-INF/classes/", Hello.class, Stamp.class, SecondStamp.class, Finder.class));
        files.put(
                "WEB-INF/classes/Incomplete.class",
                ClassFile.of()
                        .build(
                                ClassDesc.of("Incomplete"),
                                type -> type.withSuperclass(ClassDesc.of(HttpServlet.class.getName()))
                                        .withInterfaceSymbols(ClassDesc.of("library.Absent"))));
        add("WEB-INF/classes/META-INF/services/" + ServletContainerInitializer.class.getName(), Finder.class.getName());
        app = WebApp.fromWar(pack());
        assertThat(app.context().getAttribute("found").toString())
                .contains("$Hello", "$Stamp")
                .doesNotContain("SecondStamp", "Incomplete");
    }

    @Test
    void aWarCannotPassTheLimitWhateverSizesItDeclares() throws Exception {
        files.put("a", new byte[100_000]);
        files.put("b", new byte[100_000]);
        assertThatThrownBy(() -> WebApp.fromWar(packDeclaring(10))).hasMessageContaining("the size that it declares");
        assertThatThrownBy(() -> WebApp.fromWar(packDeclaring(3L << 30))).hasMessageContaining("more than 4 GiB");
    }

    /** Writes {@code size} into each entry of the archive's central directory. */
    private Path packDeclaring(long size) throws IOException {
        ByteBuffer war = ByteBuffer.wrap(zip(files)).order(ByteOrder.LITTLE_ENDIAN);
        for (int at = 0; at < war.limit() - 28; at++) {
            if (war.getInt(at) == 0x02014b50) {
                war.putInt(at + 24, (int) size);
            }
        }
        return Files.write(directory.resolve("false.war"), war.array());
    }

    @Test
    void aClassPathAddsClassesThatAreNotScanned() throws Exception {
        Path jar = Files.write(directory.resolve("a driver.jar"), zip(classes("", Hello.class, Stamp.class)));
        describe(stamp("web"));
        builder.war(pack()).classPath(List.of(jar));
        start();
        ClassLoader loader = app.context().getClassLoader();
        assertThat(loader.loadClass(Stamp.class.getName()).getClassLoader()).isSameAs(loader);
        Reply reply = get("/hello");
        assertThat(reply.status()).isEqualTo(404);
        assertThat(reply.headers().allValues("x-filter")).containsExactly("web");
        assertThatThrownBy(builder.classPath(List.of(directory.resolve("none.jar")))::start)
                .hasMessageContaining("none.jar does not exist");
    }

    @Test
    void whatIsNoSoundWarIsRefused() throws Exception {
        assertThatThrownBy(() -> WebApp.fromWar(directory.resolve("none.war")))
                .hasMessageContaining("none.war does not exist");
        assertThatThrownBy(() -> WebApp.fromWar(write("text.war", "text"))).hasMessageContaining("text.war is no war");
        assertThatThrownBy(() -> WebApp.fromWar(directory)).hasMessageContaining("has no WEB-INF");
        add(directory.resolve("escaped").toString(), "");
        assertRefused("leads outside");
        assertThat(directory.resolve("escaped")).doesNotExist();
    }
}
