package dev.motet.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.spring.app.Sample;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.http.HttpHeaders;
import org.springframework.test.annotation.DirtiesContext;
import org.springframework.web.client.RestClient;

@SpringBootTest(classes = Sample.class, webEnvironment = SpringBootTest.WebEnvironment.RANDOM_PORT)
@DirtiesContext
class SpringBootTestTest {
    @Value("http://127.0.0.1:${local.server.port}")
    private String base;

    private RestClient.RequestHeadersSpec<?> get(String path) {
        return RestClient.create(base).get().uri(path);
    }

    @Test
    void aControllerRunsOnAFiberOverHttp1() {
        assertThat(get("/about").retrieve().body(String.class)).isEqualTo("HTTP/1.1 " + base + "/about 127.0.0.1 true");
        assertThat(get("/actuator/health").retrieve().body(String.class)).contains("\"status\":\"UP\"");
    }

    @Test
    void theUserTheRequestAndTheLocaleReachChildrenAndNoOtherRequest() {
        assertThat(get("/private/children")
                        .header(HttpHeaders.ACCEPT_LANGUAGE, "fy")
                        .headers(headers -> headers.setBasicAuth("user", "password"))
                        .retrieve()
                        .body(String.class))
                .isEqualTo("user /private/children fy");
        assertThat(get("/children").retrieve().body(String.class)).startsWith("nobody /children");
    }
}
