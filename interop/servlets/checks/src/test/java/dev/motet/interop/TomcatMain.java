package dev.motet.interop;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.catalina.LifecycleException;
import org.apache.catalina.core.StandardContext;
import org.apache.catalina.startup.Tomcat;

/** Serves the war and the context path that its arguments name, until its standard input ends. */
final class TomcatMain {
    private TomcatMain() {}

    static void main(String[] args) throws IOException, LifecycleException {
        Path base = Files.createTempDirectory("tomcat");
        Files.createDirectory(base.resolve("webapps"));
        Tomcat tomcat = new Tomcat();
        tomcat.setBaseDir(base.toString());
        tomcat.setPort(0);
        tomcat.getConnector().setProperty("address", "127.0.0.1");
        Users.ROLES.forEach((name, roles) -> {
            tomcat.addUser(name, Users.PASSWORD);
            roles.forEach(role -> tomcat.addRole(name, role));
        });
        // Or Spring's filter for ETags could not send what it holds after a forward.
        ((StandardContext) tomcat.addWebapp(args[1], args[0])).setSuspendWrappedResponseAfterForward(false);
        tomcat.start();
        System.out.println("Tomcat started on port " + tomcat.getConnector().getLocalPort());
        System.in.transferTo(OutputStream.nullOutputStream());
        System.exit(0);
    }
}
