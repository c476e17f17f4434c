package dev.motet.examples;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.App;
import dev.motet.json.Json;
import dev.motet.test.MockRequest;
import dev.motet.test.MockResponse;
import org.junit.jupiter.api.Test;

class NotesTest {
    @Test
    void keepsNotesAndExplainsErrorsInJson() throws Exception {
        App app = Class.forName("Notes").asSubclass(App.class).getConstructor().newInstance();
        MockResponse added =
                MockRequest.post("/notes").body("{\"text\": \"Buy milk\"}").sendTo(app);
        assertThat(added.status()).isEqualTo(201);
        assertThat(added.header("location")).contains("/notes/1");
        assertThat(MockRequest.get("/notes").sendTo(app).text()).isEqualTo("[{\"id\":1,\"text\":\"Buy milk\"}]");
        assertThat(MockRequest.delete("/notes/1").sendTo(app).status()).isEqualTo(204);
        assertThat(MockRequest.get("/notes/1").sendTo(app).text())
                .isEqualTo(
                        "{\"type\":\"about:blank\",\"title\":\"Not Found\",\"status\":404,\"detail\":\"There is no such note.\"}");
        assertThat(MockRequest.get("/notes/one").sendTo(app).status()).isEqualTo(400);
        assertThat(MockRequest.post("/notes").body("{").sendTo(app).status()).isEqualTo(400);
        assertThat(MockRequest.post("/notes").body("{}").sendTo(app).text()).contains("#/text");
        assertThat(MockRequest.post("/notes").body("null").sendTo(app).status()).isEqualTo(400);
        assertThat(MockRequest.post("/notes")
                        .body(Json.TYPE, " ".repeat(70_000))
                        .sendTo(app)
                        .text())
                .contains("\"status\":413");
    }
}
