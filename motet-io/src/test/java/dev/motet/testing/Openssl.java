package dev.motet.testing;

import dev.motet.io.process.Command;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** The openssl command at work in one directory, where it has made root.pem and, below that, middle.pem. */
public record Openssl(Path directory) {
    public static Openssl withAuthorities(Path directory) throws IOException {
        Openssl openssl = new Openssl(directory);
        String authority = "req -x509 -noenc -newkey ec -pkeyopt ec_paramgen_curve:P-256"
                + " -addext basicConstraints=critical,CA:TRUE";
        openssl.run(authority + " -subj /CN=root -keyout root.key -out root.pem");
        openssl.run(authority + " -subj /CN=middle -keyout middle.key -out middle.pem -CA root.pem -CAkey root.key");
        return openssl;
    }

    /** Makes {@code name}.key with genpkey's {@code keyOptions}, and {@code name}.pem for it and localhost. */
    public void issue(String name, String keyOptions) throws IOException {
        run("genpkey -out " + name + ".key -algorithm " + keyOptions);
        certify(name, name + ".key", "-addext subjectAltName=DNS:localhost");
    }

    public void certify(String name, String key, String options) throws IOException {
        run("req -x509 -subj /CN=" + name + " -key " + key + " -out " + name + ".pem -CA middle.pem -CAkey middle.key"
                + " -addext basicConstraints=CA:FALSE " + options);
    }

    /** Runs it with {@code arguments}, which are split at spaces. */
    public void run(String arguments) throws IOException {
        command(arguments).capture().check();
    }

    public Command command(String arguments) {
        return Command.of(List.of(("openssl " + arguments).split(" +"))).in(directory);
    }

    /** Serves a page about each connection on loopback, with further {@code options} of s_server. */
    public Service serve(String name, String options) throws IOException {
        return Service.start(
                directory,
                "ACCEPT",
                port -> command("s_server -www -accept 127.0.0.1:" + port + " -cert " + name + ".pem -key " + name
                        + ".key -cert_chain middle.pem " + options));
    }

    public Path file(String name) {
        return directory.resolve(name);
    }

    public String text(String name) throws IOException {
        return Files.readString(file(name));
    }
}
