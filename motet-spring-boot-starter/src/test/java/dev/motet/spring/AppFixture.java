package dev.motet.spring;

import dev.motet.spring.app.Sample;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ConfigurableApplicationContext;

/** The sample app with the properties of one test, and a client for it. */
abstract class AppFixture {
    final HttpClient client =
            HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build();
    ConfigurableApplicationContext app;

    @TempDir
    Path directory;

    void start(String... properties) {
        app = SpringApplication.run(
                Sample.class, Stream.of(properties).map(each -> "--" + each).toArray(String[]::new));
    }

    int port() {
        return app.getEnvironment().getRequiredProperty("local.server.port", Integer.class);
    }

    HttpRequest.Builder to(String target) {
        return HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port() + target));
    }

    HttpResponse<String> get(String target, String... headers) throws Exception {
        HttpRequest.Builder request =
                headers.length == 0 ? to(target) : to(target).headers(headers);
        return client.send(request.build(), HttpResponse.BodyHandlers.ofString());
    }

    @AfterEach
    void stop() {
        client.shutdownNow();
        if (app != null) {
            app.close();
        }
    }
}
