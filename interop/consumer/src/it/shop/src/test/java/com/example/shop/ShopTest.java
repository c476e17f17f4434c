package com.example.shop;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.motet.acme.CertificateManager;
import dev.motet.fiber.Loop;
import dev.motet.http.Server;
import dev.motet.http.client.Client;
import dev.motet.io.ClientTls;
import dev.motet.servlet.WebApp;
import dev.motet.test.MockRequest;
import java.nio.file.Path;
import java.util.List;
import java.util.jar.JarFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ShopTest {
    @Test
    void motetIsOnThePathThatWasAskedForAndCanRunLoops() {
        assertEquals(Boolean.getBoolean("modular"), Server.class.getModule().isNamed());
        assertTrue(Loop.isSupported());
    }

    @Test
    void servesHttps(@TempDir Path store) throws Exception {
        try (CertificateManager certificates = CertificateManager.builder().directory(store).open();
                WebApp legacy = Shop.legacy();
                Server server = Shop.start(certificates, legacy);
                Client client = Client.builder()
                        .tls(ClientTls.trusting(certificates.localRoot().orElseThrow()))
                        .build()) {
            assertEquals("Hello", client.get(server.uri()).readText());
            assertEquals("Servlet", client.get(server.uri().resolve("old/")).readText());
        }
    }

    @Test
    void anAppCanBeTestedWithNoSocket() throws Exception {
        assertEquals("Hello", MockRequest.get("/").sendTo(Shop.hello()).text());
    }

    @Test
    void eachLibraryComesWithItsSourcesAndJavadoc() throws Exception {
        for (Class<?> type : List.of(
                Loop.class, ClientTls.class, Server.class, CertificateManager.class, WebApp.class, MockRequest.class)) {
            Path jar = Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI());
            String name = type.getName().replace('.', '/');
            assertHolds(jar.toString().replaceFirst("\\.jar$", "-sources.jar"), name + ".java");
            assertHolds(jar.toString().replaceFirst("\\.jar$", "-javadoc.jar"), name + ".html");
        }
    }

    private static void assertHolds(String jar, String ending) throws Exception {
        try (JarFile file = new JarFile(jar)) {
            assertTrue(file.stream().anyMatch(entry -> entry.getName().endsWith(ending)), jar + " lacks " + ending);
        }
    }
}
